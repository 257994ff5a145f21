package nrf

import (
	"net/http"
	"strings"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/sbi"
)

const plmnAdvice = "the NRF serves none of the network's plmns: add one to its nrf.serving, or change plmns"

// refusesPLMNs knows the words of Open5GS's NRF, which gives no cause.
func refusesPLMNs(reply *sbi.Reply) bool {
	_, detail := reply.Problem()
	return reply.Status == http.StatusBadRequest && strings.Contains(detail, "PLMN-ID not allowed")
}

// advice says what to change after a registration is refused.
func (r *Registration) advice(reply *sbi.Reply) string {
	switch {
	case refusesPLMNs(reply):
		return plmnAdvice
	case reply.Status == http.StatusUnauthorized || reply.Status == http.StatusForbidden:
		return "let this NF register in the NRF's OAuth2 settings, or give the client certificate that it wants"
	case reply.Status == http.StatusNotFound || reply.Status == http.StatusMethodNotAllowed:
		return "check that " + r.NRF.Root + " is the API root of an NRF"
	case reply.Status >= http.StatusInternalServerError:
		return "see the log of the NRF, and of the SCP if there is one"
	case r.Part == catalog.NSACF:
		return "an older NRF knows no NSACF: give the AMFs its address, or take admission out of the network"
	}
	return "the NRF's log should name the member; check the advertised URL, and try `wire: strict`"
}
