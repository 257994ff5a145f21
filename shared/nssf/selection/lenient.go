package selection

import (
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// This file reads what some AMFs send and the standard does not allow. It applies under `wire: compatible`.

// Each reading costs a decision. A UE with eight slices, of which three have an SD and one is the default, has 448.
const maxReadings = 4096

// Each also reads the whole query, so a long one has fewer.
const maxReadBytes = 8 << 20

// parseLooseTAC takes OAI's unpadded decimal. One of four or six digits cannot be told from hex, and stays hex.
func parseLooseTAC(text string) (ident.TAC, error) {
	number, err := strconv.ParseUint(text, 10, 24)
	if err != nil || len(text) == 4 || len(text) == 6 {
		return ident.ParseTAC(text)
	}
	return ident.ParseTAC(fmt.Sprintf("%06x", number))
}

// pairings goes through every way to pair the values of lists in the bracket form, as an odometer does.
type pairings struct {
	chosen, ways []int
	next         int
}

func (p *pairings) choose(ways int) int {
	if p.next == len(p.chosen) {
		p.chosen = append(p.chosen, 0)
		p.ways = append(p.ways, ways)
	}
	p.next++
	return p.chosen[p.next-1]
}

// advance reports whether there is another.
func (p *pairings) advance() bool {
	p.next = 0
	for last := len(p.chosen) - 1; last >= 0; last-- {
		p.chosen[last]++
		if p.chosen[last] < p.ways[last] {
			p.chosen, p.ways = p.chosen[:last+1], p.ways[:last+1]
			return true
		}
	}
	return false
}

// looseReadings returns every request that a query may mean. Its error says that there are too many.
func looseReadings(raw string) (readings []*Request, features sbi.Features, _ error) {
	var p pairings
	most := min(maxReadings, maxReadBytes/(len(raw)+1))
	for range most {
		query := sbi.ParseQuery(raw)
		query.Choose = p.choose
		request, agreed, err := readQuery(query, parseLooseTAC)
		if err == nil {
			readings, features = append(readings, request), agreed
		}
		if !p.advance() {
			return readings, features, nil
		}
	}
	return nil, features, sbi.Problemf(http.StatusBadRequest, sbi.MandatoryQueryParamIncorrect,
		"the lists in brackets are ambiguous in more than %d ways, which is all that are tried: send them as JSON", most)
}

// decideAll answers if all readings give the same Allowed NSSAI. Of the rest it keeps what they all agree on.
func decideAll(snap *snapshot.Snapshot, readings []*Request, dice Dice) (result Result, agreed bool, err error) {
	result, err = Decide(snap, readings[0], dice)
	for _, reading := range readings[1:] {
		other, otherErr := Decide(snap, reading, dice)
		if err != nil && otherErr != nil {
			continue
		}
		bothAllow := err == nil && otherErr == nil && len(result.Allowed) > 0
		if !bothAllow || !slices.EqualFunc(result.Allowed, other.Allowed, sameHeld) {
			return Result{}, false, nil
		}
		result.keepWhatAgrees(&other)
	}
	return result, true, err
}

func sameHeld(a, b Held) bool { return a.Access == b.Access && sameSet(a.Slices, b.Slices) }

func sameSet[T comparable](a, b []T) bool {
	return len(a) == len(b) && !slices.ContainsFunc(a, func(item T) bool { return !slices.Contains(b, item) })
}

func ifSame[T comparable](a, b []T) []T {
	if sameSet(a, b) {
		return a
	}
	return nil
}

func (r *Result) keepWhatAgrees(other *Result) {
	if !sameSet(r.Configured, other.Configured) {
		r.Configured = nil
		r.NSAGs = nil
	}
	r.RejectedInPLMN = ifSame(r.RejectedInPLMN, other.RejectedInPLMN)
	r.RejectedInTA = ifSame(r.RejectedInTA, other.RejectedInTA)
	r.Target = ifSame(r.Target, other.Target)
}

// inBrackets reports whether a query has a name that ends in a bracket.
func inBrackets(raw string) bool {
	return strings.Contains(raw, "%5D=") || strings.Contains(raw, "]=") || strings.Contains(raw, "%5d=")
}

// dropZeroSDs reads SD 000000 as none where the network has no such S-NSSAI: SD-Core's AMF writes none so.
func (r *Request) dropZeroSDs(snap *snapshot.Snapshot) {
	partner := snap.Partner(r.Home)
	drop := func(id *ident.SNSSAI) {
		mapped := partner != nil && partner.Mapping[*id] != ""
		if id.SD == 0 && snap.Slice(*id) == nil && !mapped {
			id.SD = ident.NoSD
		}
	}
	if r.Procedure == PDUSession {
		drop(&r.Session.SNSSAI)
	}
	if r.Session.Home != nil {
		drop(r.Session.Home)
	}
	for i := range r.UE.Subscribed {
		drop(&r.UE.Subscribed[i].SNSSAI)
	}
	for _, ids := range [][]ident.SNSSAI{r.SNSSAIs, r.UE.Requested, r.UE.RejectedInRA, r.UE.ForMapping} {
		for i := range ids {
			drop(&ids[i])
		}
	}
	for _, pairs := range [][]Pair{r.UE.Current.Slices, r.UE.Other.Slices, r.UE.Mapping} {
		for i := range pairs {
			drop(&pairs[i].Serving)
			drop(&pairs[i].Home)
		}
	}
}
