package tests

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/testkit"
)

func TestTheConsoleAsksForATokenAndFailsASliceOver(t *testing.T) {
	closedScenario(t, func(t *testing.T, d deployment) {
		page := d.Call("GET", "/console", "").Has(200)
		require.Contains(t, page.Header.Get("Content-Security-Policy"), "default-src 'none'")
		require.NotContains(t, page.Header.Get("Content-Security-Policy"), "unsafe")
		d.Call("GET", "/console/secrets", "").Has(404)

		b := harness.OpenBrowser(t, d.URL+"/console")
		b.Type("#sign-in input", "wrong"+kb.Enter)
		b.Shows("#sign-in-error", "token")
		b.Type("#sign-in input", operatorToken("night-shift", "admin")+kb.Enter)
		b.Shows("#subscription-list", "Nobody has subscribed.*slicefn listen")
		b.Shows(`[name="video/harbour"]`, "available\nbarred to 999-70")

		// By keyboard alone. The confirmation starts on Cancel.
		b.Do(chromedp.Focus(chromedp.CSS("#area-filter")), chromedp.KeyEvent(kb.Tab+strings.Repeat(kb.ArrowDown, 2)+strings.Repeat(kb.ArrowRight, 3)+kb.Enter))
		b.Shows("#confirm", `(?s)Take down cranes\?.*video replaces it`)
		b.Do(chromedp.KeyEvent(kb.Enter))
		b.Await("$('#confirm').open + ' ' + document.activeElement.ariaLabel", "false Take down cranes")
		require.Regexp(t, `^\[false(,false)+\]$`, d.as(operatorToken("test", "admin")).Call("GET", "/admin/v1/status", "").At("slices.#.down"))
		b.Do(chromedp.KeyEvent(kb.Enter))
		b.Shows("#confirm", "Take down")
		b.Do(chromedp.KeyEvent(kb.Tab + kb.Enter))
		b.Shows(`[name="cranes/harbour"]`, "replaced by video")
		b.Await("document.activeElement.ariaLabel", "Bring up cranes")
		b.Shows("#change-list", "night-shift\tslice cranes .* is down")

		b.Click(`[name="cranes/harbour"]`)
		b.Shows("#explanation", `cranes\)\treplaced\tit is down`)
	})
}

func TestTheConsoleKeepsNamesAsText(t *testing.T) {
	t.Parallel()
	const markup = `<img src=x onerror=alert(1)>"&amp;?#`
	quoted := "'" + markup + "'"
	network := regexp.MustCompile(`cranes\b([^-])|port-authority()`).ReplaceAllString(testkit.Example, quoted+"$1")
	d, inbox := deployment{harness.Serve(t, network).Client}, harness.NewInbox(t, nssfCallback)
	inbox.Misbehave(harness.Refuse(http.StatusInternalServerError, "<b>BOLD</b>"))
	d.subscribes(statusIn(inbox.URL, city))
	d.reports(1, with(report(supports(city, broadband)), `"amfSetId":"001-01-ca-3f8"`)).Has(200)
	d.retrieves("crane-control", "").Has(200)
	d.admitsAll(increase, 1, 3).Has(204)
	eventually(t, func() bool { return d.status().At("subscriptions.0.failing") == "true" })

	b := harness.OpenBrowser(t, d.URL+"/console")
	for _, panel := range []string{"#map", "#gauges", "#usage"} {
		b.Shows(panel, `<img src=x onerror=alert\(1\)>"&amp;`)
	}
	b.Shows("#gauges", "3 of 100")
	b.Shows("#subscription-list", "(?s)failing.*<b>BOLD</b>")
	b.Await("$('main img, main b')", "null")
	for _, removal := range [][2]string{{"#amf-list", "No AMF has reported"}, {"#subscription-list", "Nobody has"}} {
		b.Click(removal[0] + " button")
		b.Click("#confirm-yes")
		b.Shows(removal[0], removal[1])
	}
	b.Click("#map tbody tr:last-child .act button")
	b.Click("#confirm-yes")
	b.Shows("#notice", "slice <img.* is down")
}

func TestTheConsoleAtNationalSizeOnAPhone(t *testing.T) {
	t.Parallel()
	b := harness.OpenBrowser(t, harness.Serve(t, testkit.National(10_000).File()).URL+"/console")
	b.Do(chromedp.EmulateViewport(375, 700))
	b.Shows("#pager", "Areas 1–12 of 101")
	b.Await("$('#map tbody').rows.length + ' ' + (document.documentElement.scrollWidth <= innerWidth)", "200 true")
	b.Click("#pager [name=Next]")
	b.Shows("#map thead", "(?s)area-12.*100 TAs.*area-23")
	b.Type("#area-filter", "area-99")
	b.Type("#slice-filter", "slice-191")
	b.Await("$('#map').querySelectorAll('.cell').length + $('#map .cell').ariaLabel", "^1slice-191 in area-99: available$")
	b.Type("#slice-filter", "x")
	b.Shows("#map", "Nothing matches")
}
