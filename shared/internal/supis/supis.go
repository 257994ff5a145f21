// Package supis says what a SUPI tells of its UE's home, and how much of a SUPI may be shown.
package supis

import (
	"regexp"
	"strings"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/snapshot"
)

var kind = regexp.MustCompile(`^(?i)(imsi|nai|gci|gli)-`)

// Masked keeps the last four characters of a SUPI, which tell one test UE from another.
func Masked(id string) string {
	characters := []rune(id)
	return kind.FindString(id) + "..." + string(characters[max(len(characters)-4, 0):])
}

var inText = regexp.MustCompile(`(?i)\b(imsi|nai|gci|gli|suci|msisdn)-[^\s=,{}\[\]"/]*([^\s=,{}\[\]"/]{4})`)

// MaskedIn masks each SUPI in free text, such as a path or an error. A SUCI or a phone number may give one away too.
func MaskedIn(text string) string { return inText.ReplaceAllString(text, "$1-...$2") }

// Origins returns the foreign PLMNs that an IMSI can be of. There are two, since an IMSI does not say how long its
// MNC is. An IMSI that can be read as one of ours has none.
func Origins(snap *snapshot.Snapshot, supi string) (origins [2]ident.PLMN) {
	const mccDigits = 3
	digits, isIMSI := strings.CutPrefix(supi, "imsi-")
	for i, end := range []int{mccDigits + 2, mccDigits + 3} {
		if !isIMSI || len(digits) < end {
			break
		}
		plmn, err := ident.NewPLMN(digits[:mccDigits], digits[mccDigits:end])
		if snap.Serves(plmn) {
			return [2]ident.PLMN{}
		}
		if err == nil {
			origins[i] = plmn
		}
	}
	return origins
}

// Partner returns the one of a UE's origins that the network lists as a partner, or zero.
func Partner(snap *snapshot.Snapshot, origins [2]ident.PLMN) (partner ident.PLMN) {
	for _, plmn := range origins {
		if snap.Partner(plmn) != nil {
			partner = plmn
		}
	}
	return partner
}
