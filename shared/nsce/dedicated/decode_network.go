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

const maxTimeBytes = 64

func readWindow(object sbi.Object) calendar.Window {
	read := func(v sbi.Value) time.Time {
		if len(v.Raw()) > maxTimeBytes {
			v.Failf("is too long for a time")
		}
		return sbi.ReadTime(v).Truncate(time.Millisecond)
	}
	end := object.Need("end")
	window := calendar.Window{Start: read(object.Need("start")), End: read(end)}
	switch {
	case window.End.IsZero() && end.Present():
		end.Failf("is in the past")
	case window.End.IsZero():
	case !window.End.After(window.Start):
		end.Failf("must be after start")
	case window.IsOverAt(time.Now()):
		end.Failf("is in the past")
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
		expiry, err := time.Parse(time.RFC3339, text)
		if err != nil {
			return expiry, errors.New("is not a time: write one such as 2030-01-31T12:00:00Z")
		}
		return expiry, nil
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
