package preview

import (
	"context"
	"strings"
)

// Both begin with the recording and fill its pauses, so that sound and pictures
// stay together.
const (
	steadySound    = "aresample=async=1:min_hard_comp=0.01:first_pts=0"
	steadyPictures = "fps=15:start_time=0,scale=trunc(iw/2)*2:trunc(ih/2)*2,format=yuv420p"
)

// CallMP4 turns a call's 3GP recording into H.264 and AAC, as no browser plays
// H.263 or AMR. Without ffmpeg or its H.264 encoder it fails with tones.ErrNoFFmpeg.
func CallMP4(ctx context.Context, recording []byte) ([]byte, error) {
	return convertCall(ctx, recording, "-vf "+steadyPictures+" -c:v libx264 -preset veryfast -crf 20 -g 30 -threads 1 -ar 16000 -c:a aac -movflags +faststart -f mp4")
}

// CallWAV returns the sound of such a recording.
func CallWAV(ctx context.Context, recording []byte) ([]byte, error) {
	return convertCall(ctx, recording, "-vn -c:a pcm_s16le -f wav")
}

func convertCall(ctx context.Context, recording []byte, options string) ([]byte, error) {
	// Damaged frames are part of what the party got.
	return convert(ctx, map[string][]byte{"in": recording}, strings.Fields("-max_error_rate 1 -f 3gp -i in -af "+steadySound+" "+options))
}
