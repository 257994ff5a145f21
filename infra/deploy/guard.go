package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/infra/internal/stage"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/store"
)

// The kinds of loss, as REPLACE names them.
const keysKind, tablesKind, domainKind, stackKind = "keys", "tables", "domain", "stack"

// identity is what a stack's users depend on, and what no deploy takes away unasked.
type identity struct {
	operatorKeys, nrfKeys []string
	// tables names those that the stack was given. It made the others itself.
	tables    map[store.Table]string
	domain    string
	mutualTLS bool
	open      bool
	// deletesTables is true if a table of its own goes when it is no longer used.
	deletesTables bool
}

// loss is one thing that a deploy would replace.
type loss struct{ kind, what string }

// identityOfTemplate reads the resources themselves, so that it knows a stack of any release.
func identityOfTemplate(template string) (identity, error) {
	resources := gjson.Get(template, "Resources.@values")
	variables := resources.Get(`#(Type=="AWS::Lambda::Function")#.Properties.Environment.Variables`)
	variable := func(name string) gjson.Result { return variables.Get("#." + name + "|0") }
	if !variable(catalog.TableVariable(store.Network)).Exists() {
		return identity{}, errors.New("exists, and `make deploy` did not make it")
	}
	domain := resources.Get(`#(Type=="AWS::ApiGatewayV2::DomainName").Properties`)
	live := identity{
		operatorKeys:  strings.Fields(variable(catalog.OperatorKeysVariable).String()),
		nrfKeys:       strings.Fields(variable(catalog.NRFKeysVariable).String()),
		tables:        map[store.Table]string{},
		domain:        domain.Get("DomainName").String(),
		mutualTLS:     domain.Get("MutualTlsAuthentication").Exists(),
		deletesTables: resources.Get(`#(Type=="AWS::DynamoDB::Table").DeletionPolicy`).Str == "Delete",
	}
	for _, table := range store.Tables() {
		// A table of the stack's own is a reference, which has no text.
		live.tables[table] = variable(catalog.TableVariable(table)).Str
	}
	return live, nil
}

func identityOfSettings(settings stage.Settings) identity {
	next := identity{
		operatorKeys: stage.Words(settings["OPERATOR_KEYS"]),
		nrfKeys:      stage.Words(settings["NRF_KEYS"]),
		tables:       map[store.Table]string{},
		domain:       settings["DOMAIN"],
		mutualTLS:    settings["TRUST_STORE"] != "",
		open:         settings["AUTHENTICATION"] == catalog.OpenToEveryone,
	}
	for _, word := range stage.Words(settings["TABLES"]) {
		table, arn, _ := strings.Cut(word, "=")
		_, resource, _ := strings.Cut(arn, ":table/")
		name, _, _ := strings.Cut(resource, "/")
		next.tables[store.Table(table)] = name
	}
	return next
}

func (live identity) lostTo(next identity) (losses []loss) {
	lose := func(kind, format string, args ...any) {
		losses = append(losses, loss{kind, fmt.Sprintf(format, args...)})
	}
	if next.open && len(live.operatorKeys) > 0 {
		lose(keysKind, "let anyone on the internet read and change everything (AUTHENTICATION)")
	}
	for _, key := range missing(live.operatorKeys, next.operatorKeys) {
		lose(keysKind, "drop the operator's key ...%s, and so void its tokens (OPERATOR_KEYS)", ending(key))
	}
	for _, key := range missing(live.nrfKeys, next.nrfKeys) {
		lose(keysKind, "drop the NRF's key ...%s, and so refuse its tokens (NRF_KEYS)", ending(key))
	}
	own := "its own"
	if live.deletesTables {
		own = "its own, which DATA=destroy then deletes,"
	}
	for _, table := range store.Tables() {
		if live.tables[table] != next.tables[table] {
			lose(tablesKind, "switch the %s table from %s to %s (TABLES)",
				table, cmp.Or(live.tables[table], own), cmp.Or(next.tables[table], "a new, empty one"))
		}
	}
	if live.domain != "" && live.domain != next.domain {
		lose(domainKind, "move the API from %s to %s (DOMAIN)", live.domain, cmp.Or(next.domain, "the default endpoint"))
	}
	if live.mutualTLS && !next.mutualTLS {
		lose(domainKind, "turn mutual TLS off (TRUST_STORE)")
	}
	return losses
}

// moves compares where the stage was deployed with where it would be now.
func moves(saved, now stage.Settings) (losses []loss) {
	for _, name := range []string{"ACCOUNT", "REGION"} {
		if saved[name] != "" && saved[name] != now[name] {
			what := fmt.Sprintf("leave its stack in %s, and use %s in its place (%s)",
				saved[name], cmp.Or(now[name], "an account that STS does not name"), name)
			losses = append(losses, loss{stackKind, what})
		}
	}
	return losses
}

func missing(keys, from []string) []string {
	return slices.DeleteFunc(slices.Clone(keys), func(key string) bool { return slices.Contains(from, key) })
}

// ending is the part of a key that tells it from others. RSA keys all end in their exponent.
func ending(key string) string { return key[max(0, len(key)-20):] }

func (p *plan) unpermitted(losses []loss) []loss {
	return slices.DeleteFunc(losses, func(l loss) bool { return slices.Contains(p.replace, l.kind) })
}

func (p *plan) refusal(losses []loss) error {
	lines := []string{fmt.Sprintf("This stops here, since for %s it would:", p.stackName())}
	kinds := slices.Clone(p.replace)
	for _, l := range losses {
		lines = append(lines, "  - "+l.what)
		kinds = append(kinds, l.kind)
	}
	slices.Sort(kinds)
	lines = append(lines,
		fmt.Sprintf("If that is a mistake, check your credentials, get the latest %s from git, or give those settings.", p.path),
		"If you mean it, add REPLACE="+strings.Join(slices.Compact(kinds), ","))
	return errors.New(strings.Join(lines, "\n"))
}
