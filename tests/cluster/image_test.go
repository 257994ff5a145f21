package cluster

import (
	"archive/tar"
	"crypto/x509"
	"debug/elf"
	"errors"
	"io"
	"log"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-containerregistry/pkg/name"
	"github.com/google/go-containerregistry/pkg/registry"
	v1 "github.com/google/go-containerregistry/pkg/v1"
	"github.com/google/go-containerregistry/pkg/v1/mutate"
	"github.com/google/go-containerregistry/pkg/v1/remote"
	"github.com/google/go-containerregistry/pkg/v1/tarball"
	"github.com/google/go-containerregistry/pkg/v1/validate"
	"github.com/stretchr/testify/require"
)

// built is one `make image`, pushed to a registry in this process.
type built struct {
	dir    string
	tag    name.Tag
	output string
	err    error
}

var makeImage = sync.OnceValue(func() (b built) {
	server := httptest.NewServer(registry.New(registry.Logger(log.New(io.Discard, "", 0))))
	b.dir = filepath.Join("build", "test", "dist")
	b.tag, b.err = name.NewTag(server.Listener.Addr().String() + "/slicefn:test")
	if b.err != nil {
		return b
	}
	cmd := exec.Command("make", "-C", checkout, "image", "DIST="+b.dir, "VERSION=v9.9.9", "PUSH="+b.tag.String())
	cmd.Env = append(os.Environ(), "DOCKER_CONFIG="+b.dir) // no credentials of the user's
	output, err := cmd.CombinedOutput()
	b.dir, b.output, b.err = filepath.Join(checkout, b.dir), string(output), err
	return b
})

func imageFor(t *testing.T, architecture string) v1.Image {
	b := makeImage()
	require.NoError(t, b.err, b.output)
	image, err := remote.Image(b.tag, remote.WithPlatform(v1.Platform{OS: "linux", Architecture: architecture}))
	require.NoError(t, err)
	return image
}

// unpack returns a folder with the image's files.
func unpack(t *testing.T, image v1.Image) string {
	root := t.TempDir()
	require.NoError(t, os.Chmod(root, 0o755))
	files := mutate.Extract(image)
	defer files.Close()
	archive := tar.NewReader(files)
	for {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			return root
		}
		require.NoError(t, err)
		content, err := io.ReadAll(archive)
		require.NoError(t, err)
		path, mode := filepath.Join(root, header.Name), header.FileInfo().Mode()
		if mode.IsDir() {
			require.NoError(t, os.Mkdir(path, mode.Perm()))
		} else {
			require.NoError(t, os.WriteFile(path, content, mode))
		}
	}
}

func TestTheImageOfEachArchitecture(t *testing.T) {
	for architecture, machine := range map[string]elf.Machine{"amd64": elf.EM_X86_64, "arm64": elf.EM_AARCH64} {
		image := imageFor(t, architecture)
		require.NoError(t, validate.Image(image))
		config, err := image.ConfigFile()
		require.NoError(t, err)
		require.Equal(t, "65532:65532", config.Config.User)
		require.Contains(t, config.Config.Volumes, config.Config.WorkingDir)

		root := unpack(t, image)
		program, err := elf.Open(filepath.Join(root, config.Config.Entrypoint[0]))
		require.NoError(t, err)
		require.Equal(t, machine, program.Machine)
		require.Nil(t, program.Section(".interp"), "it needs a dynamic linker")
		require.NoError(t, program.Close())

		roots, err := os.ReadFile(filepath.Join(root, "etc/ssl/certs/ca-certificates.crt"))
		require.NoError(t, err)
		require.True(t, x509.NewCertPool().AppendCertsFromPEM(roots))
		require.Greater(t, strings.Count(string(roots), "BEGIN CERTIFICATE"), 50)

		archived, err := tarball.ImageFromPath(filepath.Join(makeImage().dir, "slicefn-image-"+architecture+".tar"), nil)
		require.NoError(t, err)
		archivedConfig, err := archived.ConfigFile()
		require.NoError(t, err)
		require.Equal(t, config, archivedConfig)
	}
}
