package enforcer

import (
	"bytes"
	"cmp"
	"net/http"
	"strconv"
	"strings"

	"github.com/slicefn/slicefn/shared/internal/enforcer/sessions"
	"github.com/slicefn/slicefn/shared/sbi"
)

// An NF's end is reported before its request goes on. The NF has given the session up, whatever the answer
// is, and a UE that then asks again must find its place free.

// watchContext sees an AMF release, change or take over an SM context.
func (e *Enforcer) watchContext(x *exchange) error {
	match := contextPath.FindStringSubmatch(x.to.path)
	uri := canonicalContext(strings.TrimSuffix(x.to.root, "/") + match[1])
	if uri == "" {
		return x.pass()
	}

	deleted := sessions.Report{Deleted: &sessions.Deleted{Context: uri, At: now()}}
	m := modification{isGivenUp: true}
	if match[2] == "modify" {
		m = x.readModification()
	}

	if m.isGivenUp {
		e.reporter.report(deleted)
		return x.pass()
	}

	if x.to.isLed && m.newAMF != nil {
		x.leadNotifications(*m.newAMF, e.config.Root(x.r))
	}

	return x.passAnd(func(response *http.Response) {
		answer := sbi.Reply{Status: response.StatusCode, Header: response.Header}
		switch {
		case isUnknownSession(&answer), m.completesRelease && answer.OK():
			e.reporter.report(deleted)
		case m.newAMF != nil && answer.OK():
			e.noteAMF(*m.newAMF, deleted.Deleted.At)
			e.reporter.report(sessions.Report{Moved: &sessions.Moved{Context: uri, AMF: *m.newAMF}})
		}
	})
}

// readModification returns the zero value for a body that cannot be read.
func (x *exchange) readModification() modification {
	// Most modifications are of the user plane, and are not worth parsing.
	mentions := func(member string) bool { return bytes.Contains(x.body, []byte(member)) }
	if !x.isEncoded() && !mentions(`"n1SmMsg"`) && !mentions(`"release"`) && !mentions(`"servingNfId"`) {
		return modification{}
	}

	m, err := read(x, readModification)
	if err != nil {
		x.logUnread(err)
		return modification{}
	}
	return m
}

// watchTransfer sees an SMF fail after its 201. Open5GS's then sends nothing but the UE's reject.
func (e *Enforcer) watchTransfer(x *exchange) error {
	rejected, err := read(x, readRejected)
	if err != nil {
		x.logUnread(err)
		return x.pass()
	}

	if rejected != nil {
		supi := transferPath.FindStringSubmatch(x.to.path)[1]
		e.reportEnd(supi, *rejected, sessions.Cutoff{AskedBefore: now()})
	}
	return x.pass()
}

// watchStatus sees an SMF tell the AMF that a session is released.
func (e *Enforcer) watchStatus(x *exchange) error {
	isReleased, err := read(x, readIsReleased)
	if err != nil {
		x.logUnread(err)
		return x.pass()
	}

	match := statusPath.FindStringSubmatch(x.to.path)
	id, err := strconv.ParseUint(match[3], 10, 8)
	if err != nil {
		x.logUnread(err)
		return x.pass()
	}

	// A UE may have asked for the same id again already. This is not about that session, which is not open yet.
	if isReleased {
		e.reportEnd(cmp.Or(match[1], match[2]), uint8(id), sessions.Cutoff{OpenedBefore: now()})
	}
	return x.pass()
}

func (e *Enforcer) reportEnd(supi string, id uint8, cutoff sessions.Cutoff) {
	e.reporter.report(sessions.Report{Ended: &sessions.Ended{UE: sessions.KeyOf(supi), ID: id, Cutoff: cutoff}})
}
