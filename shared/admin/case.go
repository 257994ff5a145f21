package admin

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"unicode"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/nssf/selection"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/yamlfile"
)

// Case is a UE's case in plain words, or an AMF's request. A slice is given by its name or its S-NSSAI.
type Case struct {
	// URL is a request's URL, or a line of a log that holds one. It stands alone.
	URL string `json:"url,omitempty"`
	// With neither Subscribed nor Default, the UE subscribes to what it requests.
	Subscribed []string `json:"subscribed,omitempty"`
	Default    []string `json:"default,omitempty"`
	Requested  []string `json:"requested,omitempty"`
	// Session asks for a PDU session's instance in place of a registration.
	Session string `json:"session,omitempty"`
	// UE asks what the enforcer makes of that session too. It is a SUPI, a phone number, or both with a comma between.
	UE string `json:"ue,omitempty"`
	// TAI is mcc-mnc-tac, a TAC of the only PLMN, or an area, which stands for its first TA.
	TAI      string `json:"tai,omitempty"`
	HomePLMN string `json:"homePlmn,omitempty"`
	AMF      string `json:"amf,omitempty"`
}

// A request's query could hold no more.
const maxCaseSlices = 1000

func (c Case) request(snap *snapshot.Snapshot) (*selection.Request, sbi.Features, error) {
	switch named := len(c.Subscribed) + len(c.Default) + len(c.Requested); {
	case c.URL != "" && !reflect.DeepEqual(c, Case{URL: c.URL}):
		return nil, sbi.Features{}, errors.New("a URL says everything: give it, or the UE's case, not both")
	case c.URL != "" && !strings.Contains(queryIn(c.URL), "="):
		return nil, sbi.Features{}, fmt.Errorf("%s has no query: paste the whole URL, from the ? on at least", ident.Quote(c.URL))
	case c.URL != "":
		return selection.ReadQuery(snap, queryIn(c.URL))
	case named > maxCaseSlices:
		return nil, sbi.Features{}, fmt.Errorf("a case names at most %d slices", maxCaseSlices)
	case named > 0 && c.Session != "":
		return nil, sbi.Features{}, errors.New("a session is placed by its slice alone: leave out subscribed, default and requested")
	case named == 0 && c.Session == "":
		return nil, sbi.Features{}, errors.New("the case names no slice: give subscribed, default, requested or session, or a request's URL")
	}
	reader := caseReader{snap: snap}
	request := &selection.Request{
		TAI: read(&reader, "tai", c.TAI, reader.tai), Home: read(&reader, "home PLMN", c.HomePLMN, ident.ParsePLMN),
		Caller: read(&reader, "amf", c.AMF, ident.ParseNFID),
	}
	if request.Caller.IsZero() {
		request.Caller = ident.NewNFID()
	}
	if c.Session != "" {
		request.Procedure, request.Session.SNSSAI = selection.PDUSession, read(&reader, "session", c.Session, reader.snssai)
		return request, sbi.Features{}, reader.err
	}
	reader.partner = snap.Partner(request.Home)
	subscribed, defaults := reader.snssais("subscribed", c.Subscribed, reader.subscription), reader.snssais("default", c.Default, reader.subscription)
	if request.UE.Requested = reader.snssais("requested", c.Requested, reader.snssai); len(subscribed)+len(defaults) == 0 {
		subscribed = lists.Map(request.UE.Requested, reader.homeValue)
	}
	for _, id := range slices.Concat(subscribed, defaults) {
		if !slices.ContainsFunc(request.UE.Subscribed, func(s selection.Subscription) bool { return s.SNSSAI == id }) {
			request.UE.Subscribed = append(request.UE.Subscribed, selection.Subscription{SNSSAI: id, Default: slices.Contains(defaults, id)})
		}
	}
	return request, sbi.Features{}, reader.err
}

// queryIn returns the query of the selection URL in a line. Some AMFs log its JSON unescaped, so a
// space or a quote ends it only outside brackets.
func queryIn(line string) string {
	_, query, found := strings.Cut(line, "network-slice-information?")
	if !found {
		_, query, _ = strings.Cut(line, "?")
	}
	query, depth := strings.NewReplacer(`\u0026`, "&", `\"`, `"`).Replace(query), 0
	end := strings.IndexFunc(query+" ", func(r rune) bool {
		switch {
		case r == '{' || r == '[':
			depth++
		case depth > 0 && (r == '}' || r == ']'):
			depth--
		case depth == 0:
			return unicode.IsSpace(r) || strings.ContainsRune("\"'`\\])>|\x1b", r)
		}
		return false
	})
	if end < 0 {
		return query
	}
	return strings.TrimRight(query[:end], ",.:;")
}

// caseReader keeps the first error.
type caseReader struct {
	snap    *snapshot.Snapshot
	partner *snapshot.Partner
	err     error
}

func read[T any](r *caseReader, field, text string, parse func(string) (T, error)) (value T) {
	if text = strings.TrimSpace(text); text == "" || r.err != nil {
		return value
	}
	value, err := parse(text)
	if err != nil {
		r.err = fmt.Errorf("%s: %w", field, err)
	}
	return value
}

func (r *caseReader) snssais(field string, texts []string, parse func(string) (ident.SNSSAI, error)) (ids []ident.SNSSAI) {
	for _, text := range texts {
		if strings.TrimSpace(text) != "" {
			ids = append(ids, read(r, field, text, parse))
		}
	}
	return ids
}

func (r *caseReader) snssai(text string) (ident.SNSSAI, error) {
	if slice := r.snap.SliceNamed(network.SliceName(text)); slice != nil {
		return slice.SNSSAI, nil
	}
	id, err := ident.ParseSNSSAI(text)
	if err != nil && !unicode.IsDigit(rune(text[0])) {
		err = errors.New(noSlice(r.snap, network.SliceName(text)))
	}
	return id, err
}

// subscription takes an S-NSSAI as the home's, and a name as that of the slice which it maps to.
func (r *caseReader) subscription(text string) (ident.SNSSAI, error) {
	if slice := r.snap.SliceNamed(network.SliceName(text)); slice != nil {
		return r.homeValue(slice.SNSSAI), nil
	}
	return r.snssai(text)
}

func (r *caseReader) homeValue(serving ident.SNSSAI) ident.SNSSAI {
	home, _ := r.snap.HomeValue(r.partner, serving)
	return home
}

func (r *caseReader) tai(text string) (ident.TAI, error) {
	net := r.snap.Network
	if area, known := net.Areas[network.AreaName(text)]; known {
		return area.TAs().First(), nil
	}
	if tac, err := ident.ParseTAC(text); err == nil && len(net.PLMNs) == 1 {
		return ident.TAI{PLMN: net.PLMNs[0], TAC: tac}, nil
	}
	tai, err := ident.ParseTAI(text)
	if err != nil && len(net.Areas) > 0 {
		err = fmt.Errorf("%w, or name an area: %s", err, yamlfile.Suggest(text, lists.SortedKeys(net.Areas)))
	}
	return tai, err
}
