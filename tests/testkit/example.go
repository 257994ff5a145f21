package testkit

import (
	"regexp"

	"github.com/slicefn/slicefn/shared/network/netfile"
)

// Example is the example network without its pool. The released slicefn can read it too.
var Example = regexp.MustCompile(`(?m)^  event:.*\n(    .*\n)+|^pools:.*\n(  .*\n)+\n|^    (pools|maxLeases):.*\n|, event`).
	ReplaceAllString(netfile.Example, "")
