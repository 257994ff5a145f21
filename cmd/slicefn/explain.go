package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"

	"github.com/spf13/cobra"

	"github.com/slicefn/slicefn/shared/admin"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/nssf/selection"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// explanation keeps the answer as the AMF would get it.
type explanation struct {
	admin.Explanation
	Answer json.RawMessage `json:"answer,omitempty"`
}

func explainCommand() *cobra.Command {
	var at remote
	var c admin.Case
	var file string
	var inJSON bool
	cmd := &cobra.Command{
		Use:   "explain [URL]",
		Short: "Show what the NSSF answers for a UE, and why",
		Long: "Show what the NSSF answers for a UE, and why. Nothing is changed, and no peer is called.\n\n" +
			"Describe the UE with flags, giving slices by name or S-NSSAI, or paste a request's URL or its line of an AMF's log.\n" +
			"With neither --subscribed nor --default, the UE subscribes to what it requests.",
		Example: "  slicefn explain --default broadband --subscribed cranes --requested cranes --tai city\n" +
			"  slicefn explain --session video --tai 001-01-000105 --network network.yaml\n" +
			"  slicefn explain --session cranes --tai harbour --ue imsi-001010000000001\n" +
			"  slicefn explain 'http://nssf/nnssf-nsselection/v2/network-slice-information?nf-type=AMF&...'",
		Args: cobra.MaximumNArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
		PreRunE: func(_ *cobra.Command, args []string) error {
			if len(args)+len(c.Subscribed)+len(c.Default)+len(c.Requested)+len(c.Session) == 0 {
				return errors.New("the case names no slice: give --requested, --default, --subscribed or --session, or a request's URL")
			}
			return nil
		},
		RunE: run(func(cmd *cobra.Command, args []string) error {
			if len(args) > 0 {
				c.URL = args[0]
			}
			found, err := at.explain(cmd, file, c)
			if err != nil || inJSON {
				return printJSON(cmd, found, err)
			}
			return printExplanation(cmd, found)
		}),
	}
	at.addFlags(cmd)
	flags := cmd.Flags()
	flags.StringSliceVar(&c.Subscribed, "subscribed", nil, "the subscribed `SLICES`; a roamer's S-NSSAIs are its home's")
	flags.StringSliceVar(&c.Default, "default", nil, "the `SLICES` that are subscribed as defaults")
	flags.StringSliceVar(&c.Requested, "requested", nil, "the `SLICES` that the UE asks for")
	flags.StringVar(&c.Session, "session", "", "place a PDU session on `SLICE`, in place of a registration")
	flags.StringVar(&c.UE, "ue", "", "judge that session as the enforcer does, for the UE with this `ID`: imsi-…, +phone number, or both with a comma")
	flags.StringVar(&c.TAI, "tai", "", "where the UE is: mcc-mnc-tac, a TAC, or an area")
	flags.StringVar(&c.HomePLMN, "home-plmn", "", "a roamer's home, as mcc-mnc")
	flags.StringVar(&c.AMF, "amf", "", "the instance `ID` of the AMF that asks")
	flags.StringVar(&file, "network", "", "decide on `FILE` alone, with no server, no reports and nothing down")
	flags.BoolVar(&inJSON, "json", false, "print JSON")
	at.completeFlags(cmd, sliceNames, "subscribed", "default", "requested", "session")
	at.completeFlags(cmd, reportingAMFs, "amf")
	cmd.MarkFlagsMutuallyExclusive("network", "url")
	return cmd
}

func (r *remote) explain(cmd *cobra.Command, file string, c admin.Case) (explanation, error) {
	if file == "" {
		return ask[explanation](cmd.Context(), r, request{route: catalog.PostExplanation, body: asJSON(c)})
	}
	net, err := readNetwork(cmd, file)
	if err != nil {
		return explanation{}, err
	}
	found, err := admin.Explain(snapshot.Compile(net, snapshot.States{}, nil), c)
	if found.Answer == nil {
		return explanation{Explanation: found}, err
	}
	return explanation{found, asJSON(found.Answer)}, err
}

func printExplanation(cmd *cobra.Command, found explanation) error {
	if verdict := found.Enforcer; verdict != nil {
		outcome := "lets the session in"
		if verdict.Cause != 0 {
			outcome = fmt.Sprintf("rejects the session with #%d", verdict.Cause)
		}
		cmd.Printf("The enforcer %s: %s.\n\nSelection, for an AMF that asks: ", outcome, printable(verdict.Reason))
	}
	switch {
	case found.Problem != nil:
		cmd.Printf("%d %s: %s\n", found.Status, found.Problem.Cause, printable(found.Problem.Detail))
	case found.Answer != nil:
		cmd.Printf("%d %s %s\n", found.Status, http.StatusText(found.Status), found.Answer)
	default:
		cmd.Println("The answer is the home NSSF's.")
	}
	if len(found.Steps) == 0 {
		return nil
	}
	cmd.Println()
	return stepTable(found.Steps).print(cmd)
}

func stepTable(steps []selection.Step) *table {
	t := newTable("", "WHAT", "OUTCOME", "WHY")
	for _, step := range steps {
		t.add(step.Subject, string(step.Outcome), step.Rule)
	}
	return t
}
