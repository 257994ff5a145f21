package nas

import (
	"testing"

	"github.com/stretchr/testify/require"
)

// These are the octets that the test UEs of Open5GS and free5GC sent, and took.
func TestMessagesAreThoseOfRealCores(t *testing.T) {
	request, err := ReadHeader([]byte("\x2e\x01\x07\xc1\xff\xff\x91\xa1"))
	require.NoError(t, err)
	require.Equal(t, Header{Session: 1, Transaction: 7, Type: EstablishmentRequest}, request)

	require.Equal(t, "\x2e\x01\x07\xc3\x45\x37\x01\xa1", string(Reject(request, InsufficientSliceResources)))
	require.Equal(t, "\x2e\x05\x00\xd1", string(RequestRelease(5)))
	require.Equal(t, "\x2e\x05\x00\xd3\x24", string(CommandRelease(5)))
}

func FuzzReadHeader(f *testing.F) {
	for _, seed := range []string{"", "\x2e\x01\x07", "\x7e\x00\x41\x79", "\x2e\x01\x07\xc1\xff\xff"} {
		f.Add([]byte(seed))
	}

	f.Fuzz(func(t *testing.T, message []byte) {
		header, err := ReadHeader(message)
		require.Equal(t, len(message) >= 4, err == nil)
		if err == nil {
			require.Equal(t, message[1:3], Reject(header, ServiceOptionNotSupported)[1:3], "a UE must know its reject")
		}
	})
}
