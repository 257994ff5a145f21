package selection

import "slices"

// TS 24.501 9.11.3.37.
const maxConfigured = 16

// configure adds the Configured NSSAI when it is due, and its slices' NSAGs.
func (v *visit) configure(allowed []grant) {
	due := v.configurationDue(allowed)
	if !due && !v.UE.SupportsNSAG {
		return
	}
	configured := v.configured(allowed)
	if due {
		v.result.Configured = pairs(configured)
	}
	if v.UE.SupportsNSAG {
		v.result.NSAGs = v.nsags(configured)
	}
}

// configurationDue follows TS 29.531 6.1.6.2.2, and TS 23.501 5.15.19 for an alternative that is new to the UE.
func (v *visit) configurationDue(allowed []grant) bool {
	switch {
	case len(v.UE.Subscribed) == 0:
		return false // one made of the request alone would replace the UE's whole configuration
	case len(v.UE.Requested) == 0 || v.UE.DefaultConfigured || v.Procedure == ConfigurationUpdate || v.staleUE:
		return true
	}
	isNews := func(g grant) bool { return g.basis == byReplacement && !v.names(g.slice.SNSSAI) }
	return slices.ContainsFunc(allowed, isNews) || slices.ContainsFunc(v.UE.Mapping, v.mapsWrongly)
}

func (v *visit) mapsWrongly(pair Pair) bool {
	return !grant{slice: v.servingSlice(pair.Home)}.answersTo(v.snap.Slice(pair.Serving))
}

// configured is the subscription as the serving PLMN can have it, and any alternative now in use.
// Past the limit, the allowed and the default slices are the ones that stay.
func (v *visit) configured(allowed []grant) (configured []grant) {
	required := v.groupsRequired()
	for _, g := range slices.Concat(v.entitled, allowed) {
		lacksGroup := len(g.Groups) > 0 && slices.ContainsFunc(required, func(group string) bool { return !slices.Contains(g.Groups, group) })
		if g.slice != nil && !lacksGroup && !v.holds(configured, g) {
			configured = append(configured, g)
		}
	}
	if len(configured) > maxConfigured {
		rank := func(g grant) int {
			return slices.Index([]bool{v.holds(allowed, g), g.Default, true}, true)
		}
		slices.SortStableFunc(configured, func(a, b grant) int { return rank(a) - rank(b) })
		configured = configured[:maxConfigured]
	}
	return configured
}

// groupsRequired is the defaults' NSSRGs for a UE that cannot handle NSSRGs itself (TS 23.501 5.15.12.2).
func (v *visit) groupsRequired() (required []string) {
	if v.UE.SupportsNSSRG || v.UE.SuppressNSSRG {
		return nil
	}
	for _, g := range v.entitled {
		if g.Default {
			required = append(required, g.Groups...)
		}
	}
	return required
}
