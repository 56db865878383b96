package calibrator

import (
	"sync"

	"github.com/hashicorp/golang-lru/v2/simplelru"

	"github.com/futvol/futvol/internal/calibrator/fit"
)

// The cache is bounded in quotes too, because one chain may be a thousand times the size of another.
const (
	cachedVersions = 256
	cachedQuotes   = 200_000
)

// cacheKey holds Head.Withdrawals as it was before the version was read, so a withdrawal retires the entry.
type cacheKey struct {
	underlying           string
	version, withdrawals int
}

// cache holds recently used versions that are not in service.
type cache struct {
	mu     sync.Mutex
	lru    *simplelru.LRU[cacheKey, *fit.Published]
	quotes int
}

func newCache() *cache {
	c := &cache{}
	evicted := func(_ cacheKey, p *fit.Published) { c.quotes -= len(p.Input) }
	c.lru, _ = simplelru.NewLRU(cachedVersions, evicted) // it fails only on a size under 1
	return c
}

func (c *cache) get(key cacheKey) (*fit.Published, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.lru.Get(key)
}

func (c *cache) add(key cacheKey, p *fit.Published) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.lru.Remove(key)
	c.lru.Add(key, p)
	c.quotes += len(p.Input)
	for c.quotes > cachedQuotes && c.lru.Len() > 1 {
		c.lru.RemoveOldest()
	}
}

// contents returns a copy, and leaves the order of use as it is.
func (c *cache) contents() map[cacheKey]*fit.Published {
	c.mu.Lock()
	defer c.mu.Unlock()
	all := map[cacheKey]*fit.Published{}
	for _, key := range c.lru.Keys() {
		all[key], _ = c.lru.Peek(key)
	}
	return all
}

func (c *cache) remove(key cacheKey) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.lru.Remove(key)
}

func (c *cache) clear() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.lru.Purge()
}
