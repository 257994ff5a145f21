package dedicated

import (
	"encoding/json"
	"errors"
	"net/netip"
	"net/url"
	"regexp"
	"time"

	"github.com/slicefn/slicefn/shared/internal/calendar"
	"github.com/slicefn/slicefn/shared/internal/leases"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
)

// networkRequest is a CreateNetwork as it is shown again. Its times keep their zones.
type networkRequest struct {
	Profile network.PoolName `json:"profileId"`
	Time    struct {
		Start string `json:"start"`
		End   string `json:"end"`
	} `json:"serviceTime"`
	Area struct {
		Type string           `json:"areaType"`
		Name network.AreaName `json:"areaName"`
	} `json:"serviceArea"`
	Sink string `json:"sink,omitempty"`
}

func decodeNetwork(body string, guard sbi.Guard) (request networkRequest, terms leases.Terms, err error) {
	var faults sbi.Faults
	object := faults.Body(body).Object()
	request.Profile = network.PoolName(sbi.String(object.Need("profileId")))
	window := object.Need("serviceTime").Object()
	terms.Window = readWindow(window)
	request.Time.Start = sbi.String(window.Get("start"))
	request.Time.End = sbi.String(window.Get("end"))
	area := object.Need("serviceArea").Object()
	request.Area.Type = sbi.OneOf(area.Need("areaType"), "AREANAME")
	request.Area.Name = network.AreaName(sbi.String(area.Need("areaName")))
	request.Sink = readSink(object.Get("sink"), guard)
	token := readCredential(object.Get("sinkCredential").Object())
	if err := faults.Err(); err != nil {
		return request, terms, err
	}
	terms.API = leases.DedicatedNetwork
	terms.Areas = []network.AreaName{request.Area.Name}
	if request.Sink != "" {
		terms.Sink.URI = request.Sink
		terms.Sink.Token = token
	}
	terms.Document, err = json.Marshal(request)
	return request, terms, err
}

// timePattern is RFC 3339's date-time. Go reads more, which must not be shown again.
var timePattern = regexp.MustCompile(`^(?i)\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d{1,32})?(Z|[+-]([01]\d|2[0-3]):[0-5]\d)$`)

// parseTime does not repeat the text, which may be a part of a credential.
func parseTime(text string) (time.Time, error) {
	parsed, err := sbi.ParseTime(text)
	if err != nil || !timePattern.MatchString(text) {
		return time.Time{}, errors.New("is not a time: write one such as 2030-01-31T12:00:00Z")
	}
	return parsed.Truncate(time.Millisecond), nil
}

func readWindow(object sbi.Object) calendar.Window {
	end := object.Need("end")
	window := calendar.Window{Start: sbi.Parsed(object.Need("start"), parseTime), End: sbi.Parsed(end, parseTime)}
	if !window.End.IsZero() && !window.End.After(window.Start) {
		end.Failf("must be after start")
	}
	return window
}

// readSink makes one exception to the API's https: a token sent to loopback crosses no network.
func readSink(v sbi.Value, guard sbi.Guard) string {
	sink := sbi.ReadCallback(v, guard)
	target, err := url.Parse(sink)
	if sink == "" || err != nil || target.Scheme == "https" {
		return sink
	}
	address, _ := netip.ParseAddr(target.Hostname()) // a name is no address
	if !address.IsLoopback() && target.Hostname() != "localhost" {
		v.Failf("must be an https URL")
	}
	return sink
}

// readCredential repeats no part of it in a fault, since refusals are logged.
func readCredential(object sbi.Object) (token string) {
	kind := object.Need("credentialType")
	if !kind.Present() {
		return ""
	}
	if sbi.String(kind) != "ACCESSTOKEN" {
		kind.Failf("only ACCESSTOKEN is supported")
		return ""
	}
	sbi.Parsed(object.Need("accessTokenType"), matching(`^(?i)bearer$`, "must be bearer"))
	sbi.Parsed(object.Need("accessTokenExpiresUtc"), func(text string) (time.Time, error) {
		expiry, err := parseTime(text)
		if err == nil && expiry.Before(time.Now()) {
			err = errors.New("is in the past: give a token that the sink still takes")
		}
		return expiry, err
	})
	given := object.Need("accessToken")
	const maxTokenBytes = 8 << 10
	if len(given.Raw()) > maxTokenBytes {
		given.Failf("is longer than %d bytes", maxTokenBytes)
	}
	return sbi.Parsed(given, matching(`^[!-~]+$`, "must be printable ASCII with no space"))
}

func matching(pattern, fault string) func(string) (string, error) {
	return func(text string) (string, error) {
		if !regexp.MustCompile(pattern).MatchString(text) {
			return "", errors.New(fault)
		}
		return text, nil
	}
}
