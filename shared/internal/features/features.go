// Package features says what each API supports, for the places that state it outside a negotiation:
// the NRF profile (TS 29.500 6.6.2) and the refusal of a query parameter (TS 29.500 5.2.9).
package features

// Of returns an API's features as a hex mask, or nothing if it has none.
func Of(api string) string {
	switch api {
	case "nnssf-nsselection":
		return "F"
	case "nnssf-nssaiavailability":
		return "7F"
	case "nnsacf-nsac":
		return "1"
	}
	return ""
}
