package testkit

import (
	"regexp"

	"github.com/slicefn/slicefn/shared/network/netfile"
)

// Example is the example network without the keys for selling. The released slicefn can read it too.
var Example = regexp.MustCompile(`(?m)^  event:.*\n(    .*\n)+|^(pools|plans):.*\n(  .*\n)+\n|^ +(pools|maxLeases|plan|monitor):.*\n|, event`).
	ReplaceAllString(netfile.Example, "")
