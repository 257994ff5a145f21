package sbi

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/lists"
)

// The common data types of TS 29.571 and TS 29.510, as they are written.
type (
	// SNSSAI is an Snssai.
	SNSSAI struct {
		SST uint8  `json:"sst"`
		SD  string `json:"sd,omitempty"`
	}
	// PLMN is a PlmnId.
	PLMN struct {
		MCC string `json:"mcc"`
		MNC string `json:"mnc"`
	}
	// TAI is a Tai.
	TAI struct {
		PLMN PLMN   `json:"plmnId"`
		TAC  string `json:"tac"`
	}
	// TAIRange is a TaiRange.
	TAIRange struct {
		PLMN PLMN       `json:"plmnId"`
		TACs []TACRange `json:"tacRangeList"`
	}
	// TACRange is a TacRange.
	TACRange struct {
		Start string `json:"start"`
		End   string `json:"end"`
	}
	// TAs is the pair of members in which several types list TAs.
	TAs struct {
		List   []TAI      `json:"taiList,omitempty"`
		Ranges []TAIRange `json:"taiRangeList,omitempty"`
	}
	// NSAGInfo is an NsagInfo of TS 29.531.
	NSAGInfo struct {
		IDs     []int    `json:"nsagIds"`
		SNSSAIs []SNSSAI `json:"snssaiList"`
		TAs
	}
)

// WireSNSSAI leaves out the SD of a slice that has none.
func WireSNSSAI(id ident.SNSSAI) SNSSAI {
	if id.SD == ident.NoSD {
		return SNSSAI{SST: id.SST}
	}
	return SNSSAI{id.SST, id.SD.String()}
}

// WirePLMN converts a PLMN.
func WirePLMN(plmn ident.PLMN) PLMN { return PLMN{plmn.MCC(), plmn.MNC()} }

// WireTAI converts a TAI.
func WireTAI(tai ident.TAI) TAI { return TAI{WirePLMN(tai.PLMN), tai.TAC.String()} }

// WireTAs lists lone TAs as such, and the others as ranges.
func WireTAs(set ident.TASet) (tas TAs) {
	for r := range set.Ranges() {
		if r.TACs.Len() == 1 {
			tas.List = append(tas.List, WireTAI(ident.TAI{PLMN: r.PLMN, TAC: r.TACs.First}))
			continue
		}
		if plmn := WirePLMN(r.PLMN); len(tas.Ranges) == 0 || tas.Ranges[len(tas.Ranges)-1].PLMN != plmn {
			tas.Ranges = append(tas.Ranges, TAIRange{PLMN: plmn})
		}
		last := &tas.Ranges[len(tas.Ranges)-1]
		last.TACs = append(last.TACs, TACRange{r.TACs.First.String(), r.TACs.Last.String()})
	}
	return tas
}

// Each converts a list. An empty one gives nil.
//
// Deprecated: it has nothing to do with the SBI. Use lists.Map.
func Each[From, To any](list []From, convert func(From) To) []To { return lists.Map(list, convert) }

// ReadSNSSAI reads an Snssai.
func ReadSNSSAI(v Value) ident.SNSSAI {
	object := v.Object()
	sst, _ := object.Need("sst").Int(0, 255)
	id := ident.SNSSAI{SST: uint8(sst), SD: ident.NoSD}
	if sd := object.Get("sd"); sd.Present() {
		id.SD = Parsed(sd, ident.ParseSD)
	}
	return id
}

// ReadPLMN reads a PlmnId.
func ReadPLMN(v Value) ident.PLMN {
	object := v.Object()
	mcc, hasMCC := object.Need("mcc").Text()
	mnc, hasMNC := object.Need("mnc").Text()
	if !hasMCC || !hasMNC {
		return ident.PLMN{}
	}
	plmn, err := ident.NewPLMN(mcc, mnc)
	if err != nil {
		v.Failf("%v", err)
	}
	return plmn
}

// ReadTAI reads a Tai. Its NID is checked and then dropped: an SNPN is served as its PLMN.
func ReadTAI(v Value) ident.TAI { return ReadTAIWith(v, ident.ParseTAC) }

// ReadTAIWith is ReadTAI for a peer that writes its TAC in another way.
func ReadTAIWith(v Value, parseTAC func(string) (ident.TAC, error)) ident.TAI {
	object := v.Object()
	Parsed(object.Get("nid"), parseNID)
	return ident.TAI{PLMN: ReadPLMN(object.Need("plmnId")), TAC: Parsed(object.Need("tac"), parseTAC)}
}

func parseNID(text string) (string, error) {
	if len(text) != 11 || strings.Trim(text, hexDigits) != "" {
		return "", fmt.Errorf("%s is not a NID: write 11 hex digits", ident.Quote(text))
	}
	return text, nil
}

const hexDigits = "0123456789abcdefABCDEF"

// ParseActingNF reads the id under which an NF writes. That is never the nil UUID: it stands for
// no NF wherever an id is kept, so any token could write under it.
func ParseActingNF(text string) (ident.NFID, error) {
	id, err := ident.ParseNFID(text)
	if err == nil && id.IsZero() {
		return id, errors.New("the nil UUID names no NF: give the NF an instance id of its own")
	}
	return id, err
}

// ReadNFID reads an NfInstanceId, and refuses the nil UUID.
func ReadNFID(v Value) ident.NFID { return Parsed(v, ParseActingNF) }

// ReadTime reads a DateTime.
func ReadTime(v Value) time.Time { return Parsed(v, ParseTime) }

// ParseTime reads a time of RFC 3339, and returns it in UTC.
func ParseTime(text string) (time.Time, error) {
	parsed, err := time.Parse(time.RFC3339, strings.ToUpper(text))
	if year := parsed.UTC().Year(); err != nil || parsed.IsZero() || year < 1 || year > 9999 {
		return parsed, fmt.Errorf("%s is not a time: write one such as 2030-01-31T12:00:00Z", ident.Quote(text))
	}
	return parsed.UTC(), nil
}

// ReadCallback reads a URI that will be called, and refuses one that the guard never would.
func ReadCallback(v Value, guard Guard) string {
	return Parsed(v, func(uri string) (string, error) {
		if len(uri) > maxURIBytes {
			return "", fmt.Errorf("is longer than %d bytes", maxURIBytes)
		}
		return uri, guard.CheckURI(uri)
	})
}

const maxURIBytes = 2048
