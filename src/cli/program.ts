import { createRequire } from 'node:module';
import { Command } from 'commander';
import { catalogCommand } from './catalog.js';
import { checkCommand } from './check.js';
import { demoCommand } from './demo/command.js';
import { serveCommand } from './serve.js';

const manifest = createRequire(import.meta.url)('../../package.json') as { version: string; description: string };

export function makeProgram(): Command {
  return new Command('gaugehouse')
    .description(manifest.description)
    .version(manifest.version)
    .addCommand(serveCommand())
    .addCommand(checkCommand())
    .addCommand(catalogCommand())
    .addCommand(demoCommand())
    .addHelpText('after', ({ command }) => command.commands.map((child) => `\n${child.helpInformation()}`).join(''));
}
