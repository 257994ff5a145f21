package selection

import (
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
)

// mapOnly answers requestMapping (TS 29.531 5.2.2.2.2), which names no AMF and judges no TA.
func (v *visit) mapOnly() (Result, error) {
	homes := v.UE.ForMapping
	if len(homes) == 0 {
		for _, subscription := range v.UE.Subscribed {
			homes = append(homes, subscription.SNSSAI)
		}
	}
	var mapped allowance
	v.admit(v.mapped(homes), &mapped, &mapped.here, Allowed)
	if len(mapped.here) == 0 {
		return Result{}, v.nothingFound()
	}
	v.result.Allowed = []Held{{v.access(), pairs(mapped.here)}}
	v.listRejections()
	return v.result, nil
}

// mapConnection answers TS 29.531 5.2.2.2.5, which has no TA to judge by.
func (v *visit) mapConnection() (Result, error) {
	if v.result.Mapping = pairs(v.mapped(v.SNSSAIs)); len(v.result.Mapping) == 0 {
		return Result{}, v.nothingFound()
	}
	return v.result, nil
}

func (v *visit) mapped(homes []ident.SNSSAI) (grants []grant) {
	for _, home := range homes {
		g := grant{Subscription: &Subscription{SNSSAI: home}, slice: v.servingSlice(home)}
		if at := slices.IndexFunc(v.entitled, func(known grant) bool { return known.SNSSAI == home }); at >= 0 {
			g = v.entitled[at]
		}
		if g.slice == nil {
			v.refuse(v.noSliceFor(home, true))
		} else if !v.holds(grants, g) {
			grants = append(grants, g)
			v.noteMapping(g)
		}
	}
	return grants
}
