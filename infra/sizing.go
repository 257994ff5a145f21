package infra

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/slicefn/slicefn/shared/catalog"
)

const (
	smallMemoryMB = 128
	// Memory buys processor time too, which a document of 32 MB needs.
	largeMemoryMB = 512
	maxMemoryMB   = 10240

	// Half of what a new account may run at once, so that a fan-out leaves room for requests.
	defaultQueueConcurrency = 5
	// Lambda's bounds on the concurrency of a queue's function.
	minConcurrency, maxConcurrency = 2, 1000
)

// PerFunction is a number for all functions, and exceptions by name. Zero is the default.
type PerFunction struct {
	All   int
	Named map[catalog.Name]int
}

func (p PerFunction) of(function catalog.Function) int { return cmp.Or(p.Named[function.Name], p.All) }

// check takes the functions that may be named.
func (p PerFunction) check(what string, least, most int, functions []catalog.Function) error {
	for _, name := range slices.Sorted(maps.Keys(p.Named)) {
		if !slices.ContainsFunc(functions, func(f catalog.Function) bool { return f.Name == name }) {
			return fmt.Errorf("the %s of %q cannot be set: name one of %s", what, name, names(functions))
		}
	}
	for _, number := range append(slices.Collect(maps.Values(p.Named)), p.All) {
		if number != 0 && (number < least || number > most) {
			return fmt.Errorf("a %s of %d is out of range: give %d to %d", what, number, least, most)
		}
	}
	return nil
}

func (p Props) checkSizes() error {
	// A stream's shards bound its function, and a throttle would only hold the stream up.
	cappable := slices.DeleteFunc(p.allFunctions(), func(f catalog.Function) bool {
		return len(f.Routes) == 0 && f.Consumes == ""
	})
	return cmp.Or(
		p.MemoryMB.check("memory", smallMemoryMB, maxMemoryMB, p.allFunctions()),
		p.Concurrency.check("concurrency", minConcurrency, maxConcurrency, cappable),
	)
}

func (p Props) memoryMB(function catalog.Function) int {
	if function.Large {
		return max(largeMemoryMB, p.MemoryMB.of(function))
	}
	return max(smallMemoryMB, p.MemoryMB.of(function))
}

// reservedConcurrency is nil by default, since an account with a low quota can reserve nothing.
func (p Props) reservedConcurrency(function catalog.Function) *float64 {
	limit := p.Concurrency.of(function)
	if function.Name == catalog.Selection {
		limit = p.Concurrency.Named[function.Name]
	}
	if limit == 0 || len(function.Routes) == 0 {
		return nil
	}
	return new(float64(limit))
}

// queueConcurrency is set on the queue's mapping, which reserves nothing and throttles no message.
func (p Props) queueConcurrency(function catalog.Function) int {
	return cmp.Or(p.Concurrency.of(function), defaultQueueConcurrency)
}
