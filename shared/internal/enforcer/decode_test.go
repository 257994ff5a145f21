package enforcer

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/internal/enforcer/related"
)

const aCreation = `{"supi":"imsi-001010000000001","pduSessionId":1,"sNssai":{"sst":1},"anType":"NON_3GPP_ACCESS",` +
	`"n1SmMsg":{"contentId":"n1"},"ueLocation":{"n3gaLocation":{"n3gppTai":{"plmnId":{"mcc":"001","mnc":"01"},"tac":"00000A"}}},` +
	`"smContextStatusUri":"https://amf.example/prefix/namf-callback/v1/status"}`

func message(document, n1 string) related.Body {
	return related.Body{JSON: document, Parts: []related.Part{{ID: "n1", Data: []byte(n1)}}}
}

func TestACreationOverAnotherAccess(t *testing.T) {
	c, err := readCreation(message(aCreation, "\x2e\x01\x07\xc1"))
	require.NoError(t, err)
	require.Equal(t, "001-01-00000a", c.session.TAI().String())
	require.Equal(t, "https://amf.example/prefix", c.session.AMF.Root)
	require.EqualValues(t, "NON_3GPP_ACCESS", c.session.Access)
}

func TestAContextThatTakesASessionOverIsNoNewSession(t *testing.T) {
	c, err := readCreation(related.Body{JSON: `{"supi":"imsi-001010000000001","hoState":"PREPARING"}`})
	require.NoError(t, err)
	require.False(t, c.isNewSession())
}

func TestTheAddressesOfAProfile(t *testing.T) {
	for profile, want := range map[string][]string{
		`{"nfType":"SMF","nfServiceList":{"a":{"scheme":"http","ipEndPoints":[{"ipv4Address":"127.0.0.4","port":7777}]},` +
			`"b":{"scheme":"http","ipEndPoints":[{"ipv4Address":"127.0.0.4","ipv6Address":"::1","port":7777}]}}}`: {"127.0.0.4:7777", "[::1]:7777"},
		`{"nfType":"AMF","fqdn":"AMF.example","nfServices":[{"scheme":"https"}]}`:                        {"amf.example:443"},
		`{"nfType":"AMF","nfServices":[{"scheme":"http","fqdn":"amf","ipEndPoints":[{"port":7777}]}]}`:   {"amf:7777"},
		`{"nfType":"UDM","nfServices":[{"scheme":"http","ipEndPoints":[{"ipv4Address":"127.0.0.12"}]}]}`: nil,
	} {
		addresses, err := readAddresses(related.Body{JSON: profile})
		require.NoError(t, err)
		require.Equal(t, want, addresses, profile)
	}
}

// No message may crash a reader, and a session that is read can be stored.
func FuzzMessages(f *testing.F) {
	f.Add(aCreation, "\x2e\x01\x07\xc1")
	f.Add(`{"n1MessageContainer":{"n1MessageClass":"SM","n1MessageContent":{"contentId":"n1"}},"pduSessionId":1}`, "\x2e\x01\x07\xc3")
	f.Add(`{"release":true,"servingNfId":"85a7a59c-ffc5-41f1-9901-9357a00c5bda","smContextStatusUri":"http://a/namf-x"}`, "")
	f.Add(`{"statusInfo":{"resourceStatus":"RELEASED"},"nfType":"SMF","nfServiceList":{"a":null},"nfServices":[7]}`, "")
	f.Add(`{"nfInstances":[{"fqdn":"smf","nfServices":[{"serviceName":"nsmf-pdusession"}]}],"items":[{"pdu":[{}]}],"pager":{}}`, "")

	f.Fuzz(func(t *testing.T, document, n1 string) {
		body := message(document, n1)
		_, _ = readModification(body)
		_, _ = readRejected(body)
		_, _ = readIsReleased(body)
		_, _ = readAddresses(body)
		_, _ = addPDUInfo(map[sessionKey]bool{}, document)
		leadToSMFs(document, "http://enforcer")

		c, err := readCreation(body)
		if err == nil && c.isNewSession() && !c.isEmergency {
			require.NoError(t, c.session.Check())
		}
	})
}
