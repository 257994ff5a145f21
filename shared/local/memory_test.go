package local

import (
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/require"
)

func TestTheSoftLimitFollowsTheLowestCap(t *testing.T) {
	const (
		limits = "proc/self/limits"
		groups = "proc/self/cgroup"
		capped = "Max file size  5  5  bytes\nMax data size  268435456  unlimited  bytes\n"
	)
	for name, c := range map[string]struct {
		files map[string]string
		want  int64
	}{
		"no such files": {},
		"no cap": {files: map[string]string{
			limits: "Max data size  unlimited  unlimited  bytes\n",
			groups: "4:memory:/\n0::/\n",

			"sys/fs/cgroup/memory.max":                   "max\n",
			"sys/fs/cgroup/memory/memory.limit_in_bytes": "9223372036854771712\n",
		}},
		"ulimit": {map[string]string{limits: capped, "proc/self/status": "VmData:\t  102400 kB\n"}, 78 << 20},
		"a parent's cgroup, below the ulimit": {map[string]string{
			limits: capped,
			groups: "0::/a/b\n",

			"sys/fs/cgroup/a/b/memory.max": "max\n",
			"sys/fs/cgroup/a/memory.max":   "4000\n",
		}, 3000},
		"a container on cgroups version 1": {map[string]string{
			groups: "5:cpu:/x\n4:memory:/docker/1\n",

			"sys/fs/cgroup/memory/memory.limit_in_bytes": "8000\n",
		}, 6000},
	} {
		root := fstest.MapFS{}
		for path, text := range c.files {
			root[path] = &fstest.MapFile{Data: []byte(text)}
		}
		limit, found := softLimit(root)
		require.Equal(t, c.want, limit, name)
		require.Equal(t, c.want != 0, found, name)
	}
}
