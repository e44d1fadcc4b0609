/** UTF-16 shows in its byte-order mark or, as YAML has it, in the zero byte of an ASCII first character. */
export function decodeYaml(bytes: Buffer): string {
  let encoding = 'utf-8';
  if (bytes[0] === 0xff || bytes[1] === 0) encoding = 'utf-16le';
  if (bytes[0] === 0xfe || bytes[0] === 0) encoding = 'utf-16be';
  try {
    const text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
    if (!text.includes('\0')) return text.replace(/\r\n?/g, '\n');
  } catch {
    // Reported below, as is UTF-32, which decodes to text with zeros in it.
  }
  throw new Error('it is neither UTF-8 nor UTF-16; save it as UTF-8');
}

/** The library follows nesting by recursion, and passes on what the runtime says when that is too deep. */
export function plainYamlProblem(message: string): string {
  return message.replace('Maximum call stack size exceeded', 'it is nested too deeply');
}
