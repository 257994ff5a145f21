package testkit

import (
	"regexp"

	"github.com/slicefn/slicefn/shared/network/netfile"
)

// Example is the example network without its pool and its plan. The released slicefn can read it too.
var Example = regexp.MustCompile(`(?m)^  event:.*\n(    .*\n)+|^(pools|plans):.*\n(  .*\n)+\n|^    (pools|maxLeases|plan):.*\n|, event`).
	ReplaceAllString(netfile.Example, "")
