package sbi_test

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/sbi"
)

func TestAListIsEncodedAsTheWholeWouldBe(t *testing.T) {
	type rest struct {
		More string `json:"more,omitempty"`
	}
	for _, c := range []struct {
		items                  int
		more, accept, encoding string
		tooLarge               bool
	}{
		{items: 1, accept: "gzip"},
		{items: 1000, more: "x"},
		{items: 1000, more: "x", accept: "gzip", encoding: "gzip"},
		{items: 500_000, accept: "gzip", encoding: "gzip"},
		{items: 500_000, tooLarge: true},
	} {
		request := httptest.NewRequest(http.MethodGet, "/", nil)
		request.Header.Set("Accept-Encoding", c.accept)
		list := slices.Repeat([]string{"0123456789"}, c.items)
		payload, err := sbi.EncodeList(request, "list", slices.Values(list), rest{c.more})
		if c.tooLarge {
			require.ErrorContains(t, err, "larger than 6 MB")
			continue
		}
		require.NoError(t, err)
		answer := httptest.NewRecorder()
		payload.Send(answer, http.StatusOK)
		require.Equal(t, c.encoding, answer.Header().Get("Content-Encoding"))

		echo := httptest.NewRequest(http.MethodPut, "/", answer.Body)
		echo.Header = answer.Header()
		got, err := sbi.ReadBody(httptest.NewRecorder(), echo, sbi.JSON)
		require.NoError(t, err)
		want, err := json.Marshal(struct {
			List []string `json:"list"`
			rest
		}{list, rest{c.more}})
		require.NoError(t, err)
		require.Equal(t, string(want), got)
	}
}
