package directory

import (
	"container/list"
	"sync"
)

// cache keeps the values that were used last, up to a total weight.
type cache[V any] struct {
	limit int
	weigh func(V) int

	mu      sync.Mutex
	entries map[string]*list.Element
	order   list.List // of *entry[V], the last used first
	weight  int
}

type entry[V any] struct {
	key    string
	value  V
	weight int
}

func newCache[V any](limit int, weigh func(V) int) *cache[V] {
	return &cache[V]{limit: limit, weigh: weigh, entries: map[string]*list.Element{}}
}

func (c *cache[V]) get(key string) (value V, ok bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	e, ok := c.entries[key]
	if !ok {
		return value, false
	}
	c.order.MoveToFront(e)
	return e.Value.(*entry[V]).value, true
}

func (c *cache[V]) put(key string, value V) {
	added := &entry[V]{key, value, c.weigh(value)}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.remove(key)
	c.entries[key] = c.order.PushFront(added)
	for c.weight += added.weight; c.weight > c.limit; {
		c.remove(c.order.Back().Value.(*entry[V]).key)
	}
}

func (c *cache[V]) forget(key string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.remove(key)
}

func (c *cache[V]) remove(key string) {
	if e, ok := c.entries[key]; ok {
		c.weight -= c.order.Remove(e).(*entry[V]).weight
		delete(c.entries, key)
	}
}
