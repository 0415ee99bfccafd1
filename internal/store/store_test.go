package store_test

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"example.org/ringback/internal/store"
	"example.org/ringback/internal/store/storetest"
)

// With one of these set, the test binary is a writer for another to kill.
const childDir, childURL = "STORE_TEST_DIR", "STORE_TEST_URL"

func writeUntilKilled() {
	ctx := context.Background()
	s := must(store.Open(ctx, store.Config{Dir: os.Getenv(childDir), URL: os.Getenv(childURL)}))
	for i := range 10000 {
		number := fmt.Sprintf("+1202555%04d", i)
		must(s.PutSubscriber(ctx, &record{Number: number, IMSI: "00101" + number[2:]}))
		fmt.Println(number)
	}
	os.Exit(0)
}

func TestAcknowledgedWritesAreSeenAtOnceAndSurviveAKill(t *testing.T) {
	t.Parallel()
	storetest.Each(t, func(t *testing.T, cfg store.Config) {
		child := exec.CommandContext(t.Context(), os.Args[0])
		child.Env, child.Stderr = append(os.Environ(), childDir+"="+cfg.Dir, childURL+"="+cfg.URL), os.Stderr
		lines := bufio.NewScanner(must(child.StdoutPipe()))
		ok(t, child.Start())
		watcher := storetest.Open(t, cfg)
		var acknowledged []string
		for lines.Scan() {
			if acknowledged = append(acknowledged, lines.Text()); len(acknowledged) == 30 {
				ok(t, failure(watcher.Subscriber(t.Context(), lines.Text())))
				ok(t, watcher.Close())
				ok(t, child.Process.Kill())
			}
		}
		if err := child.Wait(); err == nil || len(acknowledged) < 30 {
			t.Fatalf("the writer ended with %v after %d writes", err, len(acknowledged))
		}
		s := storetest.Open(t, cfg)
		for _, number := range acknowledged {
			same(t, must(s.SubscriberByIMSI(t.Context(), "00101"+number[2:])).Number, number)
		}
		ok(t, s.DeleteSubscriber(t.Context(), acknowledged[0]))
	})
}

func TestStoresOpenAndSeedTogether(t *testing.T) {
	t.Parallel()
	storetest.Each(t, func(t *testing.T, cfg store.Config) {
		var starts sync.WaitGroup
		for range 6 {
			starts.Go(func() {
				s, err := store.Open(t.Context(), cfg)
				if err != nil {
					t.Error(err)
					return
				}
				defer s.Close()
				if faults, err := s.SeedSubscribers(t.Context(), []record{{Number: alice, IMSI: imsi1}}); err != nil || faults != nil {
					t.Error(faults, err)
				}
			})
		}
		starts.Wait()
		same(t, len(all(t, storetest.Open(t, cfg))), 1)
	})
}

func TestFilesArePrivateAndHoldNoSecret(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "odd ?#%41 name")
	s := storetest.Open(t, store.Config{Dir: dir})
	secret := fill(t, s)
	ok(t, s.AdoptToken(t.Context(), "lab", secret+"2"))
	found := false
	for _, file := range must(os.ReadDir(dir)) {
		content := must(os.ReadFile(filepath.Join(dir, file.Name())))
		if mode := must(file.Info()).Mode(); mode != 0o600 || bytes.Contains(content, []byte(secret)) {
			t.Errorf("%s has mode %v, or the secret", file.Name(), mode)
		}
		found = found || bytes.Contains(content, []byte(imsi1))
	}
	same(t, found, true)
}

func TestFileThatIsNoDatabaseIsNamed(t *testing.T) {
	t.Parallel()
	cfg := storetest.SQLite(t)
	ok(t, os.WriteFile(filepath.Join(cfg.Dir, "ringback.db"), bytes.Repeat([]byte("text "), 1000), 0o600))
	if _, err := store.Open(t.Context(), cfg); err == nil || !strings.Contains(err.Error(), cfg.Dir) {
		t.Error(err)
	}
}

func TestFaultyURLIsRefusedWithoutItsPassword(t *testing.T) {
	for _, url := range []string{
		"mysql://me:hush@db/x", "host=db password=hush", "postgres://me:hush@db:port/x", "postgres://me:hush%@db/x",
		"postgres://me:a@hush@db/x", "postgres://me:12/hush@db/x", "postgres://db/x?password=hush&sslmode=wrong",
	} {
		if err := store.CheckURL(url); err == nil || strings.Contains(err.Error(), "hush") {
			t.Errorf("%s: %v", url, err)
		}
	}
	for _, url := range []string{"postgresql://me:a%40b@db:5433/x", "postgres://db:5432/x?user=me@home", "postgres:///x?host=/run/postgresql"} {
		ok(t, store.CheckURL(url))
	}
}

func TestStoreComesBackWithItsServer(t *testing.T) {
	t.Parallel()
	server := storetest.PostgresServer(t)
	ctx, url := t.Context(), must(server.NewDatabase())
	s := storetest.Open(t, store.Config{URL: url})
	put(t, s, record{Number: alice})
	_, wrong := store.Open(ctx, store.Config{URL: strings.Replace(url, server.Password, server.Password+"2", 1)})
	server.Stop()
	_, closed := store.Open(ctx, store.Config{URL: url})
	for _, err := range []error{wrong, closed, s.Ping(ctx), s.DeleteSubscriber(ctx, alice)} {
		if err == nil || strings.Contains(err.Error()+s.String(), server.Password) {
			t.Errorf("%v from %v", err, s)
		}
	}
	ok(t, server.Resume())
	for giveUp := time.Now().Add(time.Minute); s.Ping(ctx) != nil || s.DeleteSubscriber(ctx, alice) != nil; time.Sleep(20 * time.Millisecond) {
		if time.Now().After(giveUp) {
			t.Fatal("the store stayed down")
		}
	}
}
