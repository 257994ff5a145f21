package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/slicefn/slicefn/shared/admin"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
)

// noNF is what `admission show` prints, and --nf takes, for sessions that came with no NF.
const noNF = "none"

func (r *remote) releaseCommand() *cobra.Command {
	var asked admin.Release
	release := &cobra.Command{
		Use:   "release (--nf ID [--slice SLICE] | --all --slice SLICE)",
		Short: "Remove the entries of an AMF or SMF that has died, or a local NSACF's shares",
		Example: "  slicefn admission release --nf 0b7a6e52-3c1d-4f0e-9a55-6d2f8c41e7b3\n" +
			"  slicefn admission release --nf none --slice cranes",
		Args: func(cmd *cobra.Command, args []string) error {
			namesNF := cmd.Flags().Changed("nf")
			switch {
			case namesNF == asked.Everyone:
				return errors.New("say whose entries go: --nf ID, --nf none for sessions with no NF, or --all")
			case asked.Everyone && asked.Slice == "":
				return errors.New("--all needs --slice")
			}
			return cobra.NoArgs(cmd, args)
		},
		RunE: run(func(cmd *cobra.Command, _ []string) error {
			asked.NoNF = asked.NF.IsZero() && !asked.Everyone
			return r.release(cmd, asked)
		}),
	}
	flags := release.Flags()
	flags.Var(parsedFlag(&asked.NF, parseHolder), "nf", "the NF's instance `ID`, or none for sessions that came with no NF")
	flags.Var(parsedFlag(&asked.Slice, parseOneSlice), "slice", "only on this `SLICE`")
	flags.BoolVar(&asked.Everyone, "all", false, "every NF's entries on the slice")
	r.completeFlags(release, reportingAMFs, "nf")
	r.completeFlags(release, sliceNames, "slice")
	return release
}

func parseHolder(text string) (ident.NFID, error) {
	if text == noNF {
		return ident.NFID{}, nil
	}
	return ident.ParseNFID(text)
}

// parseOneSlice keeps a script's empty variable from meaning all slices.
func parseOneSlice(text string) (network.SliceName, error) {
	if text == "" {
		return "", errors.New("write a slice's name, or leave the flag out for all slices")
	}
	return network.SliceName(text), nil
}

func (r *remote) release(cmd *cobra.Command, asked admin.Release) error {
	var total admin.Released
	soFar := func() string { return count(total.UEs, "UE") + " and " + count(total.PDUs, "PDU session") }
	for {
		part, err := ask[admin.Released](cmd.Context(), r, request{route: catalog.PostRelease, body: asJSON(asked)})
		if err != nil {
			return err
		}
		total.UEs += part.UEs
		total.PDUs += part.PDUs
		total.Shares += part.Shares
		if part.Next == nil {
			break
		}
		asked.From = *part.Next
		id, _ := quota.ParseID(asked.From.Quota) // the server's own
		cmd.PrintErrf("%s so far; %d%% through the %s of %s\n", soFar(), asked.From.Percent(), id.Kind.Noun(), id.SNSSAI)
	}
	cmd.Printf("Released %s of %s.\n", soFar(), asked.Whose())
	if total.Shares > 0 {
		cmd.Printf("Freed %s that it held as a local NSACF.\n", count(int(total.Shares), "place"))
	}
	return nil
}
