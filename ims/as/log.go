package as

import (
	"context"
	"log/slog"
	"time"
)

// callLog writes lines that name their call. Most calls write only one, which is
// not worth a slog.Logger of their own.
type callLog struct {
	handler slog.Handler
	callID  string
}

func (l callLog) Info(message string, args ...any) { l.write(slog.LevelInfo, message, args) }

func (l callLog) Warn(message string, args ...any) { l.write(slog.LevelWarn, message, args) }

func (l callLog) write(level slog.Level, message string, args []any) {
	if ctx := context.Background(); l.handler.Enabled(ctx, level) {
		line := slog.NewRecord(time.Now(), level, message, 0)
		line.AddAttrs(slog.String("call", l.callID))
		line.Add(args...)
		_ = l.handler.Handle(ctx, line) // there is nowhere else to tell
	}
}
