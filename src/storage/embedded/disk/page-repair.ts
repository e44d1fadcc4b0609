import { CHECKSUM_BYTES, pageChecksum } from './page.js';

/** CRC-32's, lowest bit first. */
const POLYNOMIAL = 0xedb88320;

/**
 * The content of a page, if its checksum fits once a single byte is changed. Of pages with worse damage one in 2,000
 * passes too, so the result has to be held against something else.
 */
export function repairPage(page: Buffer, number: number): Buffer | undefined {
  const content = page.subarray(0, -CHECKSUM_BYTES);
  // A CRC is linear: the difference is the wrong bits, shifted through the register once for each bit up to the end.
  let difference = pageChecksum(content, number) ^ page.readInt32LE(content.length);
  if ([0, 8, 16, 24].some((shift) => (difference & ~(0xff << shift)) === 0)) return content;
  for (let at = content.length - 1; at >= 0; at--) {
    for (let bit = 0; bit < 8; bit++) {
      difference = difference < 0 ? ((difference ^ POLYNOMIAL) << 1) | 1 : difference << 1;
    }
    if (difference >>> 8 !== 0) continue;
    const repaired = Buffer.from(content);
    repaired[at] ^= difference;
    return repaired;
  }
  return undefined;
}
