package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/slicefn/slicefn/shared/local"
	"github.com/slicefn/slicefn/shared/sbi"
)

const smContextsPath = "/nsmf-pdusession/v1/sm-contexts"

func listenCommand() *cobra.Command {
	var address string
	cmd := &cobra.Command{
		Use:   "listen",
		Short: "Print the callbacks that arrive, and answer each with 204",
		Long: "Print the callbacks that arrive, and answer each with 204.\n\n" +
			"A request to create an SM context gets 201, so that this can stand in for an SMF behind the enforcer.",
		Example: "  slicefn listen\n  slicefn listen --listen 127.0.0.1:9102",
		Args:    cobra.NoArgs,
		RunE: run(func(cmd *cobra.Command, _ []string) error {
			listener, err := listen(cmd.Context(), address)
			if err != nil {
				return err
			}
			cmd.PrintErrf("Waiting for callbacks on http://%s (any path)\n", reachable(listener.Addr()))
			var printing sync.Mutex
			contexts := 0
			return local.ServeHTTP(cmd.Context(), listener, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				body, err := sbi.ReadBody(w, r, sbi.JSON)
				printing.Lock()
				defer printing.Unlock()
				cmd.Printf("%s %s %s ", time.Now().Format(time.TimeOnly), printable(r.Method), r.URL.EscapedPath())
				if r.Method == http.MethodPost && r.URL.Path == smContextsPath {
					contexts++
					cmd.Println("gets SM context", contexts)
					w.Header().Set("Location", fmt.Sprint(sbi.APIRoot("").For(r), smContextsPath, "/", contexts))
					w.WriteHeader(http.StatusCreated)
					return
				}
				if problem := new(sbi.Problem); errors.As(err, &problem) {
					cmd.Println("refused:", printable(problem.Error()))
					sbi.WriteProblem(w, problem)
					return
				}
				cmd.Println(oneLine(body))
				w.WriteHeader(http.StatusNoContent)
			}))
		}),
	}
	cmd.Flags().StringVar(&address, "listen", "127.0.0.1:9101", "listen on `ADDR`")
	return cmd
}

// oneLine keeps a stranger's text from passing for further callbacks.
func oneLine(body string) string {
	var compact bytes.Buffer
	if json.Compact(&compact, []byte(body)) != nil {
		return strconv.Quote(body)
	}
	return compact.String()
}
