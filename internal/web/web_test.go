package web

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func get(target, etag string) *httptest.ResponseRecorder {
	mux := http.NewServeMux()
	Register(mux)
	request := httptest.NewRequest(http.MethodGet, target, nil)
	request.Header.Set("If-None-Match", etag)
	response := httptest.NewRecorder()
	mux.ServeHTTP(response, request)
	return response
}

func TestEveryFileIsListedTypedAndGuarded(t *testing.T) {
	var names []string
	if err := json.Unmarshal(get(offlineList, "").Body.Bytes(), &names); err != nil {
		t.Fatal(err)
	}
	for name := range files() {
		target := strings.TrimSuffix(name, "index.html")
		wanted := name != offlineList && !strings.HasPrefix(name, "/console/")
		if slices.Contains(names, ".."+target) != wanted {
			t.Errorf("%s is in the list for offline use: %t", target, !wanted)
		}
		response := get(target, "")
		header := response.Header()
		if response.Code != http.StatusOK || header.Get("Content-Type") == "" ||
			header.Get("Content-Security-Policy") != policy || header.Get("X-Content-Type-Options") != "nosniff" {
			t.Errorf("%s: %d %v", target, response.Code, header)
		}
		if again := get(target, header.Get("ETag")); again.Code != http.StatusNotModified {
			t.Errorf("%s with its ETag: %d", target, again.Code)
		}
	}
}

func TestPagesLoadOnlyTheirOwnFiles(t *testing.T) {
	reference := regexp.MustCompile(`(?:\} from |@import |src=|href=)"([^"]+)"`)
	found := 0
	for name, f := range files() {
		for _, match := range reference.FindAllSubmatch(f.content, -1) {
			target := string(match[1])
			if _, ok := files()[path.Join(path.Dir(name), target)]; !ok && !strings.HasPrefix(target, "#") {
				t.Errorf("%s refers to %s", name, target)
			}
			found++
		}
	}
	if found == 0 {
		t.Error("no file refers to another")
	}
}

func TestConsoleIsAtTheRootAlone(t *testing.T) {
	if response := get("/", ""); !strings.Contains(response.Body.String(), "console/main.js") {
		t.Errorf("/: %d %s", response.Code, response.Body)
	}
	if response := get("/absent", ""); response.Code != http.StatusNotFound {
		t.Errorf("/absent: %d", response.Code)
	}
}

func TestFoldersAreNotListed(t *testing.T) {
	for _, target := range []string{"/shared/", "/phone/screens/", "/phone/absent.js"} {
		if response := get(target, ""); response.Code != http.StatusNotFound {
			t.Errorf("%s: %d", target, response.Code)
		}
	}
}
