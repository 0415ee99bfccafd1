// Package web holds the pages that the binary serves. They are plain ES
// modules, served as they are written.
package web

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"encoding/json"
	"fmt"
	"io/fs"
	"net/http"
	"path"
	"strings"
	"sync"
	"time"
)

//go:embed console phone shared
var embedded embed.FS

// policy lets a page load nothing from elsewhere and run nothing inline, and
// makes the browser refuse to parse a string as markup. Media that need a token
// are fetched by script and shown from blobs.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; manifest-src 'self'; " +
	"worker-src 'self'; img-src 'self' blob:; media-src blob:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; " +
	"require-trusted-types-for 'script'; trusted-types worker"

// types are fixed here because a machine's own table may be wrong, and a
// browser runs no module of another type.
var types = map[string]string{
	".html": "text/html; charset=utf-8",
	".css":  "text/css; charset=utf-8",
	".js":   "text/javascript; charset=utf-8",
	".json": "application/json",
	".svg":  "image/svg+xml",
}

// offlineList names every file of the phone client, for its service worker to keep.
const offlineList = "/phone/files.json"

type file struct {
	content []byte
	etag    string
}

func newFile(content []byte) file {
	sum := sha256.Sum256(content)
	return file{content, fmt.Sprintf(`"%x"`, sum[:12])}
}

var files = sync.OnceValue(func() map[string]file {
	all := map[string]file{}
	var names []string
	// Embedded files cannot fail to be read.
	_ = fs.WalkDir(embedded, ".", func(name string, entry fs.DirEntry, _ error) error {
		if !entry.IsDir() {
			content, _ := embedded.ReadFile(name)
			all["/"+name] = newFile(content)
			if !strings.HasPrefix(name, "console/") {
				names = append(names, "../"+strings.TrimSuffix(name, "index.html"))
			}
		}
		return nil
	})
	list, _ := json.Marshal(names)
	all[offlineList] = newFile(list)
	return all
})

// Register serves the console at / with its files at /console/, the phone client
// at /phone/, and what pages have in common at /shared/.
func Register(mux *http.ServeMux) {
	mux.HandleFunc("GET /{$}", serve)
	mux.HandleFunc("GET /console/", serve)
	mux.HandleFunc("GET /phone/", serve)
	mux.HandleFunc("GET /shared/", serve)
}

func serve(w http.ResponseWriter, r *http.Request) {
	name := r.URL.Path
	if name == "/" {
		name = "/console/"
	}
	if strings.HasSuffix(name, "/") {
		name += "index.html"
	}
	header := w.Header()
	header.Set("Content-Security-Policy", policy)
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Referrer-Policy", "no-referrer")
	f, ok := files()[name]
	if !ok {
		http.NotFound(w, r)
		return
	}
	header.Set("Content-Type", types[path.Ext(name)])
	header.Set("Cache-Control", "no-cache")
	header.Set("ETag", f.etag)
	http.ServeContent(w, r, name, time.Time{}, bytes.NewReader(f.content))
}
