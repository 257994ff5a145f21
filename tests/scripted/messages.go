package scripted

import (
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"strings"

	"github.com/tidwall/gjson"
)

// Message is a body with its type. It is written and read without the product's code.
type Message struct{ ContentType, Body string }

const boundary = "=-+LVCOuMtnmnAe6Ih5h5Fhg=="

func plain(document string) Message { return Message{"application/json", document} }

// withParts lays a body out as Open5GS does. The N1 part is 5gnas-sm, and the N2 part ngap-sm. Either may be empty.
func withParts(document, n1, n2 string) Message {
	body := "--" + boundary + "\r\nContent-Type: application/json\r\n\r\n" + document
	for _, part := range [][3]string{{"5gnas-sm", "5gnas", n1}, {"ngap-sm", "ngap", n2}} {
		if part[2] != "" {
			body += fmt.Sprintf("\r\n--%s\r\nContent-Id: %s\r\nContent-Type: application/vnd.3gpp.%s\r\n\r\n%s", boundary, part[0], part[1], part[2])
		}
	}
	return Message{`multipart/related; boundary="` + boundary + `"`, body + "\r\n--" + boundary + "--\r\n"}
}

// parsed is a message's JSON, and its parts by their ids.
type parsed struct {
	gjson.Result
	parts map[string]string
}

func (m Message) parse() parsed {
	mediaType, parameters, _ := mime.ParseMediaType(m.ContentType)
	if mediaType != "multipart/related" {
		return parsed{Result: gjson.Parse(m.Body)}
	}

	result := parsed{parts: map[string]string{}}
	reader := multipart.NewReader(strings.NewReader(m.Body), parameters["boundary"])
	for part, err := reader.NextPart(); err == nil; part, err = reader.NextPart() {
		data, _ := io.ReadAll(part)
		if part.Header.Get("Content-Type") == "application/json" {
			result.Result = gjson.ParseBytes(data)
		} else {
			result.parts[part.Header.Get("Content-Id")] = string(data)
		}
	}
	return result
}

// part returns the one that the RefToBinaryData at a path names, or nothing.
func (p parsed) part(path string) string { return p.parts[p.Get(path+".contentId").Str] }

// The types of 5GSM messages.
const (
	establishmentRequest = 0xc1
	establishmentReject  = 0xc3
	releaseRequest       = 0xd1
	releaseCommand       = 0xd3
	releaseComplete      = 0xd4
)

// transaction is the PTI of the capture's UE.
const transaction = 7

func nas(id uint8, pti byte, rest ...byte) string {
	return string(append([]byte{0x2e, id, pti}, rest...))
}

func typeOf(n1 string) byte {
	if len(n1) < 4 {
		return 0
	}
	return n1[3]
}

// Request is what a UE asks for.
type Request struct {
	Key
	// SNSSAI is JSON, and TAC six hex digits in PLMN 001-01.
	SNSSAI, TAC string
	// Type is the requestType, which free5GC leaves out.
	Type string
}

// Key names a session. UE n has the SUPI that SUPI returns, and the phone number +15550100 + n.
type Key struct {
	UE int
	ID uint8
}

// SUPI returns that of a UE.
func SUPI(ue int) string { return fmt.Sprintf("imsi-00101%010d", ue) }

// Creation is the capture's request to create an SM context, for another session.
func Creation(r Request, amfID, statusURI string) Message {
	const plmn = `{"mcc":"001","mnc":"01"}`
	requestType := ""
	if r.Type != "" {
		requestType = `"requestType":"` + r.Type + `",`
	}

	document := fmt.Sprintf(`{"supi":%q,"pei":"imeisv-8665070400405301","gpsi":"msisdn-%d","pduSessionId":%d,"dnn":"internet",`+
		`"sNssai":%s,"servingNfId":%q,"guami":{"plmnId":`+plmn+`,"amfId":"020040"},"servingNetwork":`+plmn+`,%s`+
		`"n1SmMsg":{"contentId":"5gnas-sm"},"anType":"3GPP_ACCESS","ratType":"NR","ueLocation":{"nrLocation":{"tai":{"plmnId":`+plmn+
		`,"tac":%q},"ncgi":{"plmnId":`+plmn+`,"nrCellId":"000040001"},"ueLocationTimestamp":"2026-12-24T18:12:07.917574Z"}},`+
		`"ueTimeZone":"+00:00","smContextStatusUri":%q,"pcfId":"68eb8810-ffc5-41f1-b4da-bfc52ad94b64"}`,
		SUPI(r.UE), 15550100+r.UE, r.ID, r.SNSSAI, amfID, requestType, r.TAC, statusURI)
	return withParts(document, nas(r.ID, transaction, establishmentRequest, 0xff, 0xff, 0x91, 0xa1), "")
}

func n1Update(n1 string) Message { return withParts(`{"n1SmMsg":{"contentId":"5gnas-sm"}}`, n1, "") }
