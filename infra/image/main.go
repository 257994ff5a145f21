// Command image builds slicefn's OCI image with no daemon. It is behind `make image`.
package main

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/google/go-containerregistry/pkg/authn"
	"github.com/google/go-containerregistry/pkg/name"
	v1 "github.com/google/go-containerregistry/pkg/v1"
	"github.com/google/go-containerregistry/pkg/v1/empty"
	"github.com/google/go-containerregistry/pkg/v1/layout"
	"github.com/google/go-containerregistry/pkg/v1/mutate"
	"github.com/google/go-containerregistry/pkg/v1/remote"
	"github.com/google/go-containerregistry/pkg/v1/tarball"
	"github.com/google/go-containerregistry/pkg/v1/types"
)

// localName is the image's in an archive, and the chart's default.
const localName = "slicefn:local"

type options struct{ source, out, version, architectures, push string }

func main() {
	var o options
	flag.StringVar(&o.source, "source", "../..", "slicefn's checkout")
	flag.StringVar(&o.out, "out", "dist", "the folder to write")
	flag.StringVar(&o.version, "version", "dev", "what slicefn version prints")
	flag.StringVar(&o.architectures, "architectures", "amd64 arm64", "as GOARCH names them")
	flag.StringVar(&o.push, "push", "", "also push it to this REGISTRY/NAME:TAG, with docker login's credentials")
	flag.Parse()
	if err := o.run(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func (o options) run() error {
	var target name.Reference
	if o.push != "" {
		tag, err := name.NewTag(o.push, name.StrictValidation)
		if err != nil {
			return fmt.Errorf("PUSH must be REGISTRY/NAME:TAG: %w", err)
		}
		target = tag
	}
	index, err := o.buildAll()
	if err != nil {
		return err
	}
	dir := filepath.Join(o.out, "image")
	if err := os.RemoveAll(dir); err != nil {
		return err
	}
	// Tools take a layout to hold images by name, so the two architectures are one entry.
	path, err := layout.Write(dir, empty.Index)
	if err != nil {
		return err
	}
	named := layout.WithAnnotations(map[string]string{"org.opencontainers.image.ref.name": "local"})
	if err := path.AppendIndex(index, named); err != nil {
		return err
	}
	fmt.Println(dir)
	if target == nil {
		return nil
	}
	if err := remote.WriteIndex(target, index, remote.WithAuthFromKeychain(authn.DefaultKeychain)); err != nil {
		return fmt.Errorf("pushing to %s: %w", target, err)
	}
	fmt.Println(target)
	return nil
}

// buildAll also writes each image as an archive, which is what `docker load` and `kind load` take.
func (o options) buildAll() (v1.ImageIndex, error) {
	if err := os.MkdirAll(o.out, 0o755); err != nil {
		return nil, err
	}
	index := mutate.IndexMediaType(empty.Index, types.OCIImageIndex)
	for architecture := range strings.FieldsSeq(o.architectures) {
		platform := v1.Platform{OS: "linux", Architecture: architecture}
		image, err := o.build(platform)
		if err != nil {
			return nil, err
		}
		archive := filepath.Join(o.out, "slicefn-image-"+architecture+".tar")
		if err := tarball.WriteToFile(archive, name.MustParseReference(localName), image); err != nil {
			return nil, err
		}
		fmt.Println(archive)
		index = mutate.AppendManifests(index, mutate.IndexAddendum{Add: image, Descriptor: v1.Descriptor{Platform: &platform}})
	}
	return index, nil
}
