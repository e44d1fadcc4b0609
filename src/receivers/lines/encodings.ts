import { isUtf8 } from 'node:buffer';
import { Transform } from 'node:stream';
import { createGunzip, gunzipSync } from 'node:zlib';

// Telegraf's socket_writer can send gzip, and Windows tools save UTF-16. No line of UTF-8 begins as either does.

const GZIP = [0x1f, 0x8b];
const UTF_16LE = [0xff, 0xfe];
const UTF_16BE = [0xfe, 0xff];

/** Small chunks, since a queued datagram keeps the whole of its chunk alive. */
const DATAGRAM_LIMITS = { maxOutputLength: 1 << 20, chunkSize: 1024 };

/** A stream is judged by its first read, which may be a single byte. */
function opensWith(bytes: Buffer, mark: readonly number[]): boolean {
  return bytes[0] === mark[0] && (bytes.length === 1 || bytes[1] === mark[1]);
}

export function isGzip(bytes: Buffer): boolean {
  return opensWith(bytes, GZIP);
}

function utf16DecoderFor(bytes: Buffer): InstanceType<typeof TextDecoder> | undefined {
  if (opensWith(bytes, UTF_16LE)) return new TextDecoder('utf-16le');
  return opensWith(bytes, UTF_16BE) ? new TextDecoder('utf-16be') : undefined;
}

/** Some clients declare a default `charset` and send UTF-8 all the same, so it counts only for text that is not. */
export function toUtf8(text: Buffer, charset?: string): Buffer {
  const decoder = utf16DecoderFor(text);
  if (decoder) return Buffer.from(decoder.decode(text));
  // ASCII in UTF-16 is valid UTF-8, but for its zeros.
  return charset === undefined || (isUtf8(text) && text[0] !== 0 && text[1] !== 0) ? text : recode(text, charset);
}

/** Text that is not in this charset stays as it is, so that only the lines with an unreadable name are refused. */
function recode(text: Buffer, charset: string): Buffer {
  try {
    const decoder = new TextDecoder(charset, { fatal: true });
    // Unless it streams, Node takes windows-1252 for Latin-1 in some releases.
    return Buffer.from(decoder.decode(text, { stream: true }) + decoder.decode());
  } catch {
    return text;
  }
}

/** Undefined if it is gzip that is damaged or holds more than 1 MiB. */
export function decodeDatagram(datagram: Buffer): Buffer | undefined {
  try {
    return isGzip(datagram) ? gunzipSync(datagram, DATAGRAM_LIMITS) : toUtf8(datagram);
  } catch {
    return undefined;
  }
}

/** What turns a stream that begins with these bytes into plain ones, unless they are plain. */
export function streamDecoderFor(first: Buffer): Transform | undefined {
  if (isGzip(first)) return createGunzip();
  const decoder = utf16DecoderFor(first);
  if (!decoder) return undefined;
  return new Transform({
    transform: (chunk: Buffer, _, done) => done(null, decoder.decode(chunk, { stream: true })),
    flush: (done) => done(null, decoder.decode()),
  });
}
