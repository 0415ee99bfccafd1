package main

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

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
			client, err := lab.client()
			if err != nil {
				return err
			}
			defer client.Close()
			request := httpapi.CallRequest{From: args[0], To: args[1], Video: video, AnswerAfter: answerAfter.Seconds(), Talk: talk.Seconds()}
			// To the lab, zero asks for the default.
			if c.Flags().Changed("answer-after") && answerAfter == 0 {
				request.AnswerAfter = time.Microsecond.Seconds()
			}
			if talk == 0 {
				request.Talk = time.Microsecond.Seconds()
			}
			response, err := client.Call(c.Context(), request)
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
