package main

import (
	"encoding/csv"
	"errors"
	"fmt"
	"net/url"
	"time"

	"github.com/spf13/cobra"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/nsce/usage"
)

func invoiceCommand() *cobra.Command {
	var at remote
	var month string
	var inJSON, inCSV bool
	cmd := &cobra.Command{
		Use:     "invoice VERTICAL",
		Short:   "Print what a vertical owes for a month",
		Long:    "Print what a vertical owes for a month, in UTC.\n\nIt is a statement of usage: it has no tax, and takes no payment.",
		Example: "  slicefn invoice port-authority\n  slicefn invoice port-authority --month 2030-01 --csv > january.csv",
		Args:    cobra.ExactArgs(1),
		RunE: run(func(cmd *cobra.Command, args []string) error {
			query := url.Values{"vertical": {args[0]}}
			if month != "" {
				query.Set("month", month)
			}
			invoice, err := ask[usage.Invoice](cmd.Context(), &at, request{route: catalog.GetInvoice, query: query})
			switch {
			case err != nil || inJSON:
				return printJSON(cmd, invoice, err)
			case inCSV:
				return csv.NewWriter(cmd.OutOrStdout()).WriteAll(invoiceRows(invoice))
			}
			return printInvoice(cmd, invoice)
		}),
	}
	at.addFlags(cmd)
	cmd.Flags().Var(parsedFlag(&month, parseMonth), "month", "the `MONTH`, such as 2030-01 (default this one)")
	cmd.Flags().BoolVar(&inJSON, "json", false, "print JSON")
	cmd.Flags().BoolVar(&inCSV, "csv", false, "print CSV, with a row for each line")
	cmd.MarkFlagsMutuallyExclusive("json", "csv")
	return cmd
}

func parseMonth(text string) (string, error) {
	if _, err := time.Parse("2006-01", text); err != nil {
		return "", errors.New("is not a month: write one such as 2030-01")
	}
	return text, nil
}

func statementsOf(invoice usage.Invoice) []usage.Statement {
	return append([]usage.Statement{invoice.Statement}, invoice.Others...)
}

func printInvoice(cmd *cobra.Command, invoice usage.Invoice) error {
	cmd.Printf("%s, %s%s\n", printable(string(invoice.Vertical)), invoice.Month, when(!invoice.Closed, " so far"))
	for _, statement := range statementsOf(invoice) {
		t := newTable("Nothing was used.", "METER", "POOL", "QUANTITY", "INCLUDED", "PRICE", "AMOUNT")
		for _, line := range statement.Lines {
			t.add(line.Meter, string(line.Pool), fmt.Sprint(line.Quantity), fmt.Sprint(line.Included), line.Price+when(line.Per > 1, " an hour"), line.Amount)
		}
		cmd.Println()
		if err := t.print(cmd); err != nil {
			return err
		}
		cmd.Printf("Total: %s %s\n", statement.Total, statement.Currency)
	}
	return nil
}

func invoiceRows(invoice usage.Invoice) [][]string {
	rows := [][]string{{"vertical", "month", "meter", "pool", "quantity", "included", "price", "per", "amount", "currency"}}
	for _, statement := range statementsOf(invoice) {
		for _, line := range statement.Lines {
			rows = append(rows, []string{
				spreadsheetText(string(invoice.Vertical)), invoice.Month, line.Meter, when(line.Pool != "", spreadsheetText(string(line.Pool))),
				fmt.Sprint(line.Quantity), fmt.Sprint(line.Included), line.Price, fmt.Sprint(line.Per), line.Amount, statement.Currency,
			})
		}
	}
	return rows
}
