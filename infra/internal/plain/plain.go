// Package plain writes a stack as a CloudFormation template and zips, for those who deploy without CDK.
package plain

import (
	"archive/zip"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/aws/aws-cdk-go/awscdk/v2"

	"github.com/slicefn/slicefn/infra"
	"github.com/slicefn/slicefn/infra/internal/stage"
)

const (
	bucketParameter = "CodeBucket"
	// codePrefix starts each file's key in the bucket, and its path beside the template.
	codePrefix   = "slicefn/"
	templateName = "template.json"
	// A key is base64 on one line. Those of both roles must fit in a Lambda's variables.
	keysPattern  = `[A-Za-z0-9+/=]{100,}( [A-Za-z0-9+/=]{100,})*`
	maxKeysBytes = 1500
)

// Synthesizer makes a template that needs no bootstrap, and finds its code in the user's bucket.
func Synthesizer() awscdk.IStackSynthesizer {
	return awscdk.NewCliCredentialsStackSynthesizer(&awscdk.CliCredentialsStackSynthesizerProps{
		FileAssetsBucketName: new("${" + bucketParameter + "}"),
		BucketPrefix:         new(codePrefix),
	})
}

// AddParameters declares what the template's user must give.
func AddParameters(stack awscdk.Stack) *infra.Parameters {
	add := func(name string, props awscdk.CfnParameterProps) *string {
		return awscdk.NewCfnParameter(stack, &name, &props).ValueAsString()
	}
	add(bucketParameter, awscdk.CfnParameterProps{
		Description: new("The S3 bucket, in this Region, to which you copied the folder of this template"),
	})
	return &infra.Parameters{
		OperatorKeys: add("OperatorKeys", awscdk.CfnParameterProps{
			Description:    new("The public keys of the operator's tokens, as slicefn pubkey prints them"),
			AllowedPattern: new(keysPattern), MaxLength: new(float64(maxKeysBytes)),
		}),
		NRFKeys: add("NRFKeys", awscdk.CfnParameterProps{
			Description:    new("The public keys of the NRF's tokens, likewise"),
			AllowedPattern: new("(" + keysPattern + ")?"), MaxLength: new(float64(maxKeysBytes)), Default: "",
		}),
		Stage: add("Stage", awscdk.CfnParameterProps{
			Description:    new("Tells this stack's API and metrics from another's in the account"),
			AllowedPattern: new(stage.NamePattern), Default: "dev",
		}),
	}
}

// passBucket gives each nested stack the parameter by which it finds its own code.
func passBucket(deployment *infra.Slicefn) {
	for _, nested := range deployment.Nested {
		awscdk.NewCfnParameter(nested, new(bucketParameter), nil)
		nested.SetParameter(new(bucketParameter), awscdk.Fn_Ref(new(bucketParameter)))
	}
}

// assetManifest is CDK's list of what it would upload.
type assetManifest struct {
	Files map[string]struct {
		Source       struct{ Path, Packaging string }
		Destinations map[string]struct{ ObjectKey string }
	}
}

// Write synthesizes the app, and lays its stack out in dir as it must be in the bucket.
func Write(dir string, app awscdk.App, stack awscdk.Stack, deployment *infra.Slicefn) error {
	passBucket(deployment)
	assemblyDir := *app.Synth(nil).Directory()
	text, err := os.ReadFile(filepath.Join(assemblyDir, *stack.ArtifactId()+".assets.json"))
	if err != nil {
		return err
	}
	var manifest assetManifest
	if err := json.Unmarshal(text, &manifest); err != nil {
		return err
	}
	code := filepath.Join(dir, codePrefix)
	if err := errors.Join(os.RemoveAll(code), os.MkdirAll(code, 0o755)); err != nil {
		return err
	}
	for _, file := range manifest.Files {
		write := copyFile
		if file.Source.Packaging == "zip" {
			write = zipFolder
		}
		for _, destination := range file.Destinations {
			name := destination.ObjectKey
			if file.Source.Path == *stack.TemplateFile() {
				name = templateName
			}
			if err := write(filepath.Join(assemblyDir, file.Source.Path), filepath.Join(dir, name)); err != nil {
				return err
			}
		}
	}
	fmt.Println(filepath.Join(dir, templateName))
	return nil
}

func copyFile(from, to string) error {
	text, err := os.ReadFile(from)
	if err != nil {
		return err
	}
	return os.WriteFile(to, text, 0o644)
}

// zipFolder keeps the files' modes, without which Lambda could not start the binary.
func zipFolder(from, to string) error {
	file, err := os.Create(to)
	if err != nil {
		return err
	}
	archive := zip.NewWriter(file)
	return errors.Join(archive.AddFS(os.DirFS(from)), archive.Close(), file.Close())
}
