import ts from 'typescript';
import { ROOT } from '../support/server.js';

const OPTIONS = { module: ts.ModuleKind.NodeNext, strict: true, types: [] };
const plainHost = ts.createCompilerHost(OPTIONS);
const parsed = new Map();

/** Parses each file once, since that is most of the work. */
const host = {
  ...plainHost,
  getSourceFile(path, ...rest) {
    if (!parsed.has(path)) parsed.set(path, plainHost.getSourceFile(path, ...rest));
    return parsed.get(path);
  },
};

/** Spells the built declarations of some modules, a line for each value, member and union. */
export function readLibrary(modules) {
  const pathOf = (module) => `${ROOT}dist/${module}.d.ts`;
  const program = ts.createProgram(modules.map(pathOf), OPTIONS, host);
  const checker = program.getTypeChecker();
  const resolved = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
  const exportsOf = (module) =>
    checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(pathOf(module)))).map(resolved);
  const spellType = (type, flags = 0) => checker.typeToString(type, undefined, ts.TypeFormatFlags.NoTruncation | flags);
  const spell = (symbol) => `${checker.symbolToString(symbol)}: ${spellType(checker.getTypeOfSymbol(symbol))}`;
  const isOurs = ({ declarations }) => declarations?.[0].getSourceFile().fileName.startsWith(`${ROOT}dist/`);

  function linesOf(symbol) {
    if (symbol.flags & ts.SymbolFlags.Value) return [spell(symbol)];
    const type = checker.getDeclaredTypeOfSymbol(symbol);
    if (type.isUnion()) return [`${symbol.name} = ${type.types.map((one) => checker.typeToString(one)).join(' | ')}`];
    if (type.getCallSignatures().length > 0)
      return [`${symbol.name} = ${spellType(type, ts.TypeFormatFlags.InTypeAlias)}`];
    return type.getProperties().map((member) => `${symbol.name}.${spell(member)}`);
  }

  function classLinesOf(symbol) {
    const members = checker.getDeclaredTypeOfSymbol(symbol).getProperties().filter(isOurs);
    const makers = checker.getTypeOfSymbol(symbol).getConstructSignatures();
    return [
      ...makers.map((signature) => `new ${symbol.name}${checker.signatureToString(signature)}`),
      ...members.map((member) => `${symbol.name}.${spell(member)}`),
    ];
  }

  /** What the exports' own lines only name: the members of classes, and types that are not exported. */
  function linesBehind() {
    const exported = new Set(modules.flatMap(exportsOf));
    const reached = new Set(exported);
    const visit = (node) => {
      const symbol = ts.isTypeReferenceNode(node) && checker.getSymbolAtLocation(node.typeName);
      if (symbol && !(symbol.flags & ts.SymbolFlags.TypeParameter) && isOurs(resolved(symbol)))
        reached.add(resolved(symbol));
      ts.forEachChild(node, visit);
    };
    for (const { declarations } of reached) declarations.forEach(visit);
    const words = new Set([...exported].flatMap(linesOf).join().match(/\w+/g));
    const hidden = [...reached].filter((symbol) => !exported.has(symbol) && words.has(symbol.name));
    const classes = [...exported].filter(({ flags }) => flags & ts.SymbolFlags.Class);
    return [...hidden.flatMap(linesOf), ...classes.flatMap(classLinesOf)];
  }

  return { lines: () => modules.flatMap(exportsOf).flatMap(linesOf), linesBehind };
}
