package supis

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestOnlyTheEndOfASUPIIsShown(t *testing.T) {
	require.Equal(t, "imsi-...0010", Masked("imsi-999700000000010"))
	require.Equal(t, "/nudm-sdm/v2/imsi-...0010/am-data", MaskedIn("/nudm-sdm/v2/imsi-999700000000010/am-data"))
	require.Equal(t, `Post "http://amf/ue-contexts/nai-....org/n1": EOF`, MaskedIn(`Post "http://amf/ue-contexts/nai-me@example.org/n1": EOF`))
	require.Equal(t, "/suci-...0010 and /msisdn-...0101/id", MaskedIn("/suci-0-999-70-0-0-0-0000000010 and /msisdn-15550101/id"))
}
