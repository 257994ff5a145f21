// Command app is for a test of the stack's room. It writes a plain template in which the NSCE's two operations
// are a northbound API of the new kind, beside more APIs that have made-up operations.
//
// Its arguments are the folder of the binaries, the folder to write, the number of APIs and that of each one's operations.
package main

import (
	"fmt"
	"log"
	"net/http"
	"os"
	"strconv"

	"github.com/aws/aws-cdk-go/awscdk/v2"
	"github.com/aws/jsii-runtime-go"

	"github.com/slicefn/slicefn/infra"
	"github.com/slicefn/slicefn/infra/internal/plain"
	"github.com/slicefn/slicefn/shared/catalog"
)

func main() {
	if err := write(os.Args[1], os.Args[2], number(os.Args[3]), number(os.Args[4])); err != nil {
		log.Fatal(err)
	}
}

func number(text string) int {
	n, err := strconv.Atoi(text)
	if err != nil {
		log.Fatal(err)
	}
	return n
}

func write(binaries, dir string, apis, operations int) error {
	defer jsii.Close()
	app := awscdk.NewApp(&awscdk.AppProps{Context: &map[string]any{"@aws-cdk/core:validateAgainstDefaultRules": true}})
	stack := awscdk.NewStack(app, new("slicefn"), &awscdk.StackProps{Synthesizer: plain.Synthesizer()})
	props := infra.Props{Binaries: binaries, Parameters: plain.AddParameters(stack), Functions: functions(apis, operations)}
	deployment, err := infra.New(stack, "slicefn", props)
	if err != nil {
		return err
	}
	return plain.Write(dir, app, stack, deployment)
}

func functions(apis, operations int) []catalog.Function {
	all := catalog.Functions()
	for i := range all {
		if all[i].Name == catalog.RetrieveSliceInfo || all[i].Name == catalog.DeliverSliceInfo {
			all[i].API = "api-0"
		}
	}
	for api := 1; api <= apis; api++ {
		for operation := range operations {
			function := catalog.Lookup(catalog.RetrieveSliceInfo)
			function.API = catalog.Name(fmt.Sprint("api-", api))
			function.Name = catalog.Name(fmt.Sprint(function.API, "-", operation))
			function.Routes = []catalog.Route{{Method: http.MethodGet, Path: "/" + string(function.Name)}}
			all = append(all, function)
		}
	}
	return all
}
