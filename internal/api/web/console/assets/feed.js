// Follows the server's events. An EventSource cannot send a key, so this reads the stream with fetch.
import { currentKey } from './key.js';

let reading = null;

async function read(signal, changed) {
  const key = currentKey();
  const response = await fetch('events', { signal, headers: key ? { Authorization: `Bearer ${key}` } : {} });
  if (!response.ok) return;
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    if (chunk.value.includes('}')) changed(); // an event ends so, and a keep-alive does not
  }
}

/** @type {(changed: () => void) => void} Opens the stream, unless it is open. Call it again to replace one that has ended. */
export function follow(changed) {
  if (reading || document.hidden) return;
  reading = new AbortController();
  read(reading.signal, changed).catch(() => {}).finally(() => { reading = null; }); // the next poll shows any failure
}

// A browser has six connections to a server for all its tabs, so a hidden tab gives its own up.
document.addEventListener('visibilitychange', () => document.hidden && reading?.abort());
