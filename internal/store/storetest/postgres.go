package storetest

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/jackc/pgx/v5"
)

// ErrNoPostgres says that PostgreSQL is not installed.
var ErrNoPostgres = errors.New("PostgreSQL is not installed (Debian package postgresql)")

const startWait = 2 * time.Minute

// Server is a PostgreSQL of our own, on a free port of loopback.
type Server struct {
	Password string

	bin, dir  string
	port      int
	settings  []string
	as        *syscall.Credential
	process   *os.Process
	exited    chan struct{}
	databases atomic.Int64
}

// StartPostgres makes a cluster in a temporary folder and runs it with
// settings such as "fsync=off".
func StartPostgres(settings ...string) (*Server, error) {
	found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb")
	if path, err := exec.LookPath("initdb"); err == nil {
		found = append(found, path)
	}
	if found == nil {
		return nil, ErrNoPostgres
	}
	dir, err := os.MkdirTemp("", "ringback-postgres-")
	if err != nil {
		return nil, err
	}
	s := &Server{Password: rand.Text(), bin: filepath.Dir(found[len(found)-1]), dir: dir, settings: settings}
	if err = s.makeCluster(); err == nil {
		for range 5 { // another process may take the port first
			if s.port, err = freePort(); err == nil {
				err = s.Resume()
			}
			if err == nil {
				return s, nil
			}
		}
	}
	s.Close()
	return nil, err
}

func (s *Server) makeCluster() error {
	if os.Geteuid() == 0 { // PostgreSQL refuses to run as root
		nobody, err := user.Lookup("nobody")
		if err != nil {
			return err
		}
		uid, _ := strconv.Atoi(nobody.Uid)
		gid, _ := strconv.Atoi(nobody.Gid)
		if err := os.Chown(s.dir, uid, gid); err != nil {
			return err
		}
		s.as = &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
	}
	if err := os.WriteFile(filepath.Join(s.dir, "password"), []byte(s.Password), 0o644); err != nil { // the folder is private
		return err
	}
	out, err := s.command("initdb", "--pgdata=data", "--username=ringback", "--pwfile=password", "--auth=scram-sha-256",
		"--encoding=UTF8", "--locale=C", "--no-sync").CombinedOutput()
	if err != nil {
		return fmt.Errorf("initdb: %w\n%s", err, out)
	}
	return nil
}

func (s *Server) command(program string, args ...string) *exec.Cmd {
	cmd := exec.Command(filepath.Join(s.bin, program), args...)
	cmd.Dir = s.dir
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: s.as}
	endWithParent(cmd.SysProcAttr)
	return cmd
}

func freePort() (int, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return 0, err
	}
	return listener.Addr().(*net.TCPAddr).Port, listener.Close()
}

// Resume starts a stopped server on the same port, and waits until it answers.
func (s *Server) Resume() error {
	args := []string{"-D", "data", "-h", "127.0.0.1", "-p", strconv.Itoa(s.port), "-k", "", "-N", "300"}
	for _, setting := range s.settings {
		args = append(args, "-c", setting)
	}
	log, err := os.Create(filepath.Join(s.dir, "log"))
	if err != nil {
		return err
	}
	defer log.Close()
	cmd := s.command("postgres", args...)
	cmd.Stderr = log
	if err := cmd.Start(); err != nil {
		return err
	}
	exited := make(chan struct{})
	s.process, s.exited = cmd.Process, exited
	go func() {
		_ = cmd.Wait() // the log says why
		close(exited)
	}()
	for giveUp := time.After(startWait); ; {
		select {
		case <-time.After(20 * time.Millisecond):
			// Its own word, as whatever else might hold the port would answer too.
			if pid, _ := os.ReadFile(filepath.Join(s.dir, "data", "postmaster.pid")); bytes.Contains(pid, []byte("\nready")) {
				return nil
			}
			continue
		case <-exited:
		case <-giveUp:
			s.Stop()
		}
		text, _ := os.ReadFile(log.Name())
		return fmt.Errorf("PostgreSQL did not start:\n%s", text)
	}
}

// Stop ends the server at once, as a crash would.
func (s *Server) Stop() {
	if s.process != nil {
		_ = s.process.Signal(syscall.SIGQUIT) // it may have ended already
		<-s.exited
	}
}

// Close stops the server and deletes its files.
func (s *Server) Close() {
	s.Stop()
	_ = os.RemoveAll(s.dir) // nothing more can be done
}

func (s *Server) url(database string) string {
	return fmt.Sprintf("postgres://ringback:%s@127.0.0.1:%d/%s?sslmode=disable", s.Password, s.port, database)
}

// NewDatabase makes an empty database and returns its URL.
func (s *Server) NewDatabase() (string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), startWait)
	defer cancel()
	conn, err := pgx.Connect(ctx, s.url("postgres"))
	if err != nil {
		return "", err
	}
	defer conn.Close(ctx)
	name := fmt.Sprint("store", s.databases.Add(1))
	_, err = conn.Exec(ctx, "CREATE DATABASE "+name)
	return s.url(name), err
}
