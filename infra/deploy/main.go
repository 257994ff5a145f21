// Command deploy is behind `make deploy`, `diff`, `synth`, `destroy` and `template`. It joins the settings on
// make's command line with those that the stage has saved, and passes them to CDK.
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/slicefn/slicefn/infra/internal/stage"
	"github.com/slicefn/slicefn/shared/catalog"
)

const exampleNetwork = "shared/network/netfile/example.yaml"

func main() {
	if err := run(context.Background(), os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string) error {
	commands := map[string]func(*plan, context.Context) error{
		"deploy": (*plan).deploy, "diff": (*plan).diff, "synth": (*plan).synth,
		"destroy": (*plan).destroy, "template": (*plan).template,
	}
	if len(args) == 0 || commands[args[0]] == nil {
		return errors.New("give deploy, diff, synth, destroy or template, and then settings as NAME=value")
	}
	p, err := newPlan(args[1:])
	if err != nil {
		return err
	}
	return commands[args[0]](p, ctx)
}

func (p *plan) deploy(ctx context.Context) error {
	account, losses, err := p.review(ctx)
	if err != nil {
		return err
	}
	if len(losses) > 0 {
		return p.refusal(losses)
	}
	if err := p.ensureKey(); err != nil {
		return err
	}
	if account.lacksBootstrap(ctx) {
		if err := p.cdk(ctx, "bootstrap"); err != nil {
			return err
		}
	}
	if err := p.cdk(ctx, "deploy "+os.Getenv("CDKFLAGS")); err != nil {
		return fmt.Errorf("%w\nNo setting was saved: give the same ones when you try again", err)
	}
	if notExecuting.MatchString(os.Getenv("CDKFLAGS")) {
		fmt.Println("Nothing was deployed, so no setting is saved.")
		return nil
	}
	return p.save()
}

// diff changes nothing, here or in the account.
func (p *plan) diff(ctx context.Context) error {
	_, losses, err := p.review(ctx)
	if err != nil {
		return err
	}
	if len(losses) > 0 {
		fmt.Println(p.refusal(losses))
	}
	scratch, err := os.MkdirTemp("", "slicefn-diff-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch) //nolint:errcheck // it holds only a key that nothing uses
	if p.lacksKey() {
		if err := p.generateKey(scratch); err != nil {
			return err
		}
	}
	return p.cdk(ctx, "diff --method=template")
}

// review checks the settings, and returns what a deploy with them would take from the live stack.
func (p *plan) review(ctx context.Context) (*account, []loss, error) {
	if err := p.load(); err != nil {
		return nil, nil, err
	}
	if err := p.checkNetwork(); err != nil {
		return nil, nil, err
	}
	account, err := p.locate(ctx)
	if err != nil {
		return nil, nil, err
	}
	losses := p.unpermitted(moves(p.saved, p.settings))
	template, err := account.liveTemplate(ctx, p.stackName())
	if err != nil || template == "" {
		return account, losses, err
	}
	live, err := identityOfTemplate(template)
	if err != nil {
		return nil, nil, fmt.Errorf("the stack %s %w: choose another STAGE", p.stackName(), err)
	}
	return account, append(losses, p.unpermitted(live.lostTo(identityOfSettings(p.settings)))...), nil
}

// locate sets the account and the Region that the credentials and the settings lead to.
func (p *plan) locate(ctx context.Context) (*account, error) {
	account, err := openAccount(ctx, p.settings["REGION"])
	if err != nil {
		return nil, err
	}
	id := account.id(ctx)
	if wanted := p.given["ACCOUNT"]; wanted != "" && wanted != id {
		return nil, fmt.Errorf("your credentials are not those of the account %s: change them, or ACCOUNT", wanted)
	}
	p.settings.Set("ACCOUNT", id)
	p.settings.Set("REGION", account.config.Region)
	fmt.Printf("The stack is %s, in %s of the account %s.\n", p.stackName(), account.config.Region, cmp.Or(id, "of your credentials"))
	return account, nil
}

func (p *plan) synth(ctx context.Context) error {
	if err := p.load(); err != nil {
		return err
	}
	if p.settings["NETWORK"] == "" {
		p.settings.Set("NETWORK", exampleNetwork)
	}
	if err := p.ensureKey(); err != nil {
		return err
	}
	if err := p.app(ctx, "CDK_OUTDIR=cdk.out"); err != nil {
		return err
	}
	fmt.Printf("Wrote cdk.out/%s.template.json, and beside it the nested stacks and the functions.\n", p.stackName())
	return nil
}

// destroy gives CDK the least that makes a stack of that name, so that it needs no key and no network file.
func (p *plan) destroy(ctx context.Context) error {
	if stray := os.Getenv("STAGE"); stray != "" && stray != p.stage && !p.stageGiven {
		return fmt.Errorf("the shell's STAGE is %s, but this would destroy %s: "+
			"say which you mean, as in `make destroy STAGE=%[1]s`", stray, p.stackName())
	}
	saved, err := stage.Load(p.path)
	if err != nil {
		return err
	}
	p.settings = stage.Settings{"NETWORK": exampleNetwork, "AUTHENTICATION": catalog.OpenToEveryone}
	p.settings.Set("REGION", cmp.Or(p.given["REGION"], saved["REGION"]))
	p.given.Set("ACCOUNT", cmp.Or(p.given["ACCOUNT"], saved["ACCOUNT"]))
	if _, err := p.locate(ctx); err != nil {
		return err
	}
	return p.cdk(ctx, "destroy "+os.Getenv("CDKFLAGS"))
}

// template is for anyone's account, so it takes nothing from a stage's file.
func (p *plan) template(ctx context.Context) error {
	for _, name := range strings.Fields("NETWORK AUTHENTICATION KEYS OPERATOR_KEYS NRF_KEYS") {
		if p.given[name] != "" {
			return fmt.Errorf("the template has no %s: its keys are parameters, and `slicefn apply` loads the network", name)
		}
	}
	p.settings = p.given
	return p.app(ctx, stage.VariablePrefix+"TEMPLATE="+os.Getenv("TEMPLATE_DIR"))
}
