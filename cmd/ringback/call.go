package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"example.org/ringback/internal/datadir"
	"example.org/ringback/internal/dialer"
	"example.org/ringback/internal/httpapi"
	"example.org/ringback/internal/scenario"
	"example.org/ringback/sigtran/dtap"
)

func callCommand() *cobra.Command {
	var (
		video             bool
		answerAfter, talk time.Duration
		out               string
		lab               target
	)
	command := &cobra.Command{
		Use:     "call FROM TO",
		Short:   "Place a call from a simulated phone of a running lab",
		Example: "  ringback call +12025550101 +12025550102 --video --out .",
		Args:    cobra.ExactArgs(2),
		RunE: func(c *cobra.Command, args []string) error {
			request := httpapi.CallRequest{From: args[0], To: args[1], Video: video, AnswerAfter: answerAfter.Seconds(), Talk: talk.Seconds()}
			// To the lab, zero asks for the default.
			if c.Flags().Changed("answer-after") && answerAfter == 0 {
				request.AnswerAfter = time.Microsecond.Seconds()
			}
			if talk == 0 {
				request.Talk = time.Microsecond.Seconds()
			}
			response, err := lab.call(c.Context(), request)
			if httpapi.Refused(err, http.StatusBadRequest) {
				return usageError{err}
			} else if err != nil {
				return err
			}
			fmt.Fprintf(c.OutOrStdout(), "%s\n%s", response.Ladder, &response.Result)
			return errors.Join(saveCall(c, response, out), callFailure(&response.Result))
		},
	}
	flags := command.Flags()
	flags.BoolVar(&video, "video", false, "make a video call (3G-324M from a CS phone), instead of a speech call")
	flags.DurationVar(&answerAfter, "answer-after", 0, "let it ring for `D` (default: the callee's setting, 3s)")
	flags.DurationVar(&talk, "talk", dialer.DefaultTalk, "hang up `D` after the answer")
	flags.StringVar(&out, "out", "", "write call.pcap, caller.3gp and callee.3gp into `DIR`")
	addDataFlag(command, &lab.data)
	lab.addAPIFlags(command)
	return command
}

// call places a call at the process that has the caller's phone. The CS and the
// IMS phones may each have their own.
func (t target) call(ctx context.Context, request httpapi.CallRequest) (*httpapi.CallResponse, error) {
	response, err := t.callAt(ctx, request)
	data, findErr := datadir.Find(t.data)
	if t.url != "" || findErr != nil || !httpapi.Refused(err, http.StatusBadRequest) && !errors.Is(err, syscall.ECONNREFUSED) {
		return response, err
	}
	if urls := data.URLs(); len(urls) > 1 {
		t.url = urls[1]
		if response, second := t.callAt(ctx, request); !httpapi.Refused(second, http.StatusBadRequest) {
			return response, second
		}
	}
	return nil, err
}

func (t target) callAt(ctx context.Context, request httpapi.CallRequest) (*httpapi.CallResponse, error) {
	client, err := t.client()
	if err != nil {
		return nil, err
	}
	defer client.Close()
	return client.Call(ctx, request)
}

func saveCall(c *cobra.Command, response *httpapi.CallResponse, dir string) error {
	if dir == "" {
		return nil
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	capture := filepath.Join(dir, scenario.CaptureFile)
	paths, err := response.Save(dir, "")
	if err = errors.Join(err, os.WriteFile(capture, response.Capture, 0o666)); err != nil {
		return err
	}
	fmt.Fprintf(c.OutOrStdout(), "\nwrote %s\n", strings.Join(append([]string{capture}, paths...), ", "))
	return nil
}

func callFailure(result *dialer.Result) error {
	switch cause := result.Caller.Cause; {
	case !result.Answered:
		return fmt.Errorf("the call was not answered: cause %d", cause)
	case cause != dtap.CauseNormalClearing:
		return fmt.Errorf("the call broke off: cause %d", cause)
	}
	return nil
}
