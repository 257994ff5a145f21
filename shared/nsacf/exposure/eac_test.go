package exposure

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/tests/testkit"
)

func TestAnNFSubscribesToEACAgainAfterAnotherProcessEndedIt(t *testing.T) {
	b, amf := newBench(t), testkit.NF(1)
	subscribe := func(s *Service, uri string) {
		require.NoError(t, s.SubscribeEAC(t.Context(), amf, uri, testkit.SNSSAIs("1")))
	}
	subscribe(b.Service, "http://amf.example/")
	subscribe(&Service{Store: b.Store}, "")
	subscribe(b.Service, "http://amf.example/")
	require.True(t, testkit.Must(b.engine().Load(t.Context(), EACID(amf))).Exists())

	subscribe(b.Service, "http://amf.example/")
	b.counting.gets.Store(0)
	subscribe(b.Service, "http://amf.example/")
	require.Zero(t, b.counting.gets.Load(), "a URI that is repeated costs no read")
}
