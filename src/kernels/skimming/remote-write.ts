import { fingerprintOf, MAX_TEXT_BYTES } from './fingerprint';
import { readSamples, readSmall, small } from './protobuf';
import { UNUSUAL } from './rows';

const TIME_SERIES = 0x0a;
const LABEL = 0x0a;

/** The usual entry of version 1.0 is labels, then float samples, and nothing else. */
export function readEntry(start: usize, windowEnd: usize): usize {
  if (load<u8>(start) !== TIME_SERIES) return UNUSUAL;
  const labels = inline.always(readSmall(start + 1));
  const end = labels + small;
  if (end > windowEnd) return UNUSUAL;
  let at = labels;
  while (at < end && load<u8>(at) === LABEL) at = inline.always(readSmall(at + 1)) + small;
  if (at >= end || at - labels > MAX_TEXT_BYTES) return UNUSUAL;
  return readSamples(at, end, fingerprintOf(labels, at), start) === end ? end : UNUSUAL;
}
