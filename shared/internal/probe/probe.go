// Package probe names the one unserved PLMN in which the NSSF takes a report. `slicefn smoke`, of any release,
// reports a TA there, since a report in a served PLMN would change what UEs get.
package probe

import (
	"slices"
	"strconv"

	"github.com/slicefn/slicefn/shared/ident"
)

// PLMN returns the highest PLMN of the private MCC 999 that is not served.
func PLMN(served []ident.PLMN) ident.PLMN {
	for mnc := 999; ; mnc-- {
		if plmn, _ := ident.NewPLMN("999", strconv.Itoa(mnc)); !slices.Contains(served, plmn) {
			return plmn
		}
	}
}
