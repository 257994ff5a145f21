package infra

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"

	"github.com/aws/aws-cdk-go/awscdk/v2"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/store"
)

// withNetwork returns a new folder with the loader's binary and the network, whose size no template could hold.
func (s *Slicefn) withNetwork(code string) (string, error) {
	text, err := json.Marshal(s.props.Network)
	if err != nil {
		return "", err
	}
	dir, err := os.MkdirTemp("", "slicefn-loader-")
	if err != nil {
		return "", err
	}
	if err := os.CopyFS(dir, os.DirFS(code)); err != nil {
		return "", err
	}
	// Lambda runs a function as another user than the one who owns its files.
	return dir, errors.Join(
		os.WriteFile(filepath.Join(dir, catalog.NetworkFile), text, 0o644),
		os.Chmod(filepath.Join(dir, catalog.NetworkFile), 0o644), os.Chmod(filepath.Join(dir, "bootstrap"), 0o755))
}

// loadNetwork runs the loader whenever the network's digest or its table changes.
func (s *Slicefn) loadNetwork() error {
	if s.props.Network == nil {
		return nil
	}
	text, err := json.Marshal(s.props.Network)
	if err != nil {
		return err
	}
	others := *s.scope.Node().Children()
	resource := awscdk.NewCustomResource(s.scope, new("network"), &awscdk.CustomResourceProps{
		ResourceType: new("Custom::SlicefnNetwork"), ServiceToken: s.Functions[catalog.NetworkLoader].FunctionArn(),
		// Without it, a loader that cannot start would hold the deploy for an hour.
		ServiceTimeout: duration(2 * loaderTimeout),
		Properties: &map[string]any{
			"Digest": fmt.Sprintf("%x", sha256.Sum256(text)), "Force": strconv.FormatBool(s.props.Force), "Table": s.Tables[store.Network].TableName(),
		},
	})
	// It comes last, so that no old function reads a new network, and a deploy that fails elsewhere loads none.
	for _, other := range others {
		resource.Node().AddDependency(other)
	}
	return nil
}
