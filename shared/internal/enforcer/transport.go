package enforcer

import (
	"net/http"

	"github.com/slicefn/slicefn/shared/sbi"
)

func newTransport(outgoing sbi.Outgoing, guard sbi.Guard) http.RoundTripper {
	return outgoing.Transport(guard)
}
