package local

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
)

// LimitMemory has the collector work harder as the process nears its cap, unless GOMEMLIMIT says
// otherwise. Go would let the heap grow to twice what is live, cap or no cap.
func LimitMemory() {
	if os.Getenv("GOMEMLIMIT") != "" {
		return
	}
	if limit, capped := softLimit(os.DirFS("/")); capped {
		debug.SetMemoryLimit(limit)
	}
}

var (
	dataLimit = regexp.MustCompile(`(?m)^Max data size +(\d+)`)
	dataInUse = regexp.MustCompile(`(?m)^VmData:\s+(\d+) kB`)
	// A line of /proc/self/cgroup names no controller in version 2.
	memoryGroup = regexp.MustCompile(`(?m)^\d+:(|memory):(/.*)$`)
)

// softLimit reads Linux's files under root. Another system has none of them, and so no cap.
func softLimit(root fs.FS) (limit int64, capped bool) {
	read := func(name string) string {
		text, _ := fs.ReadFile(root, name) // one that is missing sets no cap
		return strings.TrimSpace(string(text))
	}
	var limits []int64
	if hard, set := numberIn(read("proc/self/limits"), dataLimit); set {
		// RLIMIT_DATA also counts the runtime's tables and threads' stacks, some 100 MB that are mostly
		// never touched, and the gaps in the heap.
		inUse, _ := numberIn(read("proc/self/status"), dataInUse)
		limits = append(limits, max(hard-inUse<<10, hard/4)/2)
	}
	for _, match := range memoryGroup.FindAllStringSubmatch(read("proc/self/cgroup"), -1) {
		controller, file := match[1], "memory.max"
		if controller != "" {
			file = "memory.limit_in_bytes"
		}
		for _, group := range withAncestors(match[2]) {
			hard, err := strconv.ParseInt(read(path.Join("sys/fs/cgroup", controller, group, file)), 10, 64)
			// Version 1 writes "none" as a number near the largest.
			if err == nil && hard < 1<<60 {
				limits = append(limits, hard/4*3)
			}
		}
	}
	if len(limits) == 0 {
		return 0, false
	}
	return slices.Min(limits), true
}

func numberIn(text string, pattern *regexp.Regexp) (number int64, found bool) {
	match := pattern.FindStringSubmatch(text)
	if match == nil {
		return 0, false
	}
	number, err := strconv.ParseInt(match[1], 10, 64)
	return number, err == nil
}

func withAncestors(group string) []string {
	groups := []string{group}
	for group != "/" {
		group = path.Dir(group)
		groups = append(groups, group)
	}
	return groups
}
