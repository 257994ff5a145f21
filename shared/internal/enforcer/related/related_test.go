package related

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const (
	open5GSType = `multipart/related; boundary="=-Hq7m7FkZEU5xNb183PkXiw=="`
	open5GSBody = "--=-Hq7m7FkZEU5xNb183PkXiw==\r\nContent-Type: application/json\r\n\r\n" +
		`{"n1SmMsg":{"contentId":"5gnas-sm"}}` + "\r\n--=-Hq7m7FkZEU5xNb183PkXiw==\r\nContent-Id: 5gnas-sm\r\n" +
		"Content-Type: application/vnd.3gpp.5gnas\r\n\r\n.\x01\a\xd1\r\n--=-Hq7m7FkZEU5xNb183PkXiw==--\r\n"
)

func TestAPartIsFoundHoweverItsIDIsSpelt(t *testing.T) {
	for _, header := range []string{"Content-Id: 5gnas-sm", "content-id:5gnas-sm", "Content-ID: <5gnas-sm>"} {
		body, err := Read(open5GSType, []byte(strings.Replace(open5GSBody, "Content-Id: 5gnas-sm", header, 1)))
		require.NoError(t, err)
		require.JSONEq(t, `{"n1SmMsg":{"contentId":"5gnas-sm"}}`, body.JSON)
		require.Equal(t, "\x2e\x01\x07\xd1", string(body.Part("5gnas-sm")), header)
		require.Nil(t, body.Part("ngap-sm"))
	}
}

func TestABodyThatIsCutAnywhereIsAnError(t *testing.T) {
	whole := strings.TrimSuffix(open5GSBody, "\r\n")
	for size := range len(whole) {
		_, err := Read(open5GSType, []byte(whole[:size]))
		require.Error(t, err, "%q", whole[:size])
	}
}

func TestTheNumberOfPartsIsBounded(t *testing.T) {
	contentType, data := Body{JSON: "{}", Parts: make([]Part, maxParts)}.Encode()
	_, err := Read(contentType, data)
	require.ErrorContains(t, err, "more than 16 parts")
}

func FuzzRead(f *testing.F) {
	f.Add(open5GSType, []byte(open5GSBody))
	f.Add("application/json; charset=utf-8", []byte("{}"))
	f.Add("multipart/related", []byte("--\r\n\r\n----"))

	f.Fuzz(func(t *testing.T, contentType string, data []byte) {
		body, err := Read(contentType, data)
		if err != nil {
			return
		}

		again, err := Read(body.Encode())
		require.NoError(t, err)
		require.Equal(t, body.JSON, again.JSON)
		require.Len(t, again.Parts, len(body.Parts))
		for i, part := range body.Parts {
			require.Equal(t, part.Data, again.Parts[i].Data)
		}
	})
}
