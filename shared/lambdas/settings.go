package lambdas

import (
	"errors"
	"log/slog"
	"os"
	"strings"

	"github.com/slicefn/slicefn/shared/auth"
	"github.com/slicefn/slicefn/shared/catalog"
)

// Required returns an environment variable that the stack always sets.
func Required(variable string) string {
	value := os.Getenv(variable)
	if value == "" {
		check(variable, errors.New("it is not set"))
	}
	return value
}

// List parses the words of an environment variable.
func List[T any](variable string, parse func(string) (T, error)) (list []T) {
	for word := range strings.FieldsSeq(os.Getenv(variable)) {
		item, err := parse(word)
		check(variable, err)
		list = append(list, item)
	}
	return list
}

// gate fails closed: a function with no keys starts only if the stack says that it is open.
func (f *Function) gate() *auth.Gate {
	if os.Getenv(catalog.OpenVariable) == catalog.OpenToEveryone {
		return nil
	}
	var keys auth.Keys
	var err error
	keys.Operator, err = auth.DecodeKeys(strings.TrimSpace(Required(catalog.OperatorKeysVariable)))
	if err == nil && len(keys.Operator) == 0 {
		err = errors.New("it holds no key")
	}
	check(catalog.OperatorKeysVariable, err)
	keys.NRF, err = auth.DecodeKeys(os.Getenv(catalog.NRFKeysVariable))
	check(catalog.NRFKeysVariable, err)
	gate := auth.NewGate(keys, f.Snapshots)
	gate.Root = f.Root()
	return gate
}

func check(setting string, err error) {
	if err != nil {
		slog.Error("cannot start", "setting", setting, "error", err)
		os.Exit(1)
	}
}
