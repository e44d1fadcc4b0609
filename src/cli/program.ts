import { Command } from 'commander';
import { PACKAGE } from '../api/package.js';
import { backupCommand } from './backup.js';
import { catalogCommand } from './catalog.js';
import { checkCommand } from './check.js';
import { demoCommand } from './demo/command.js';
import { migrateCommand } from './migrate.js';
import { queryCommand } from './query/command.js';
import { restoreCommand } from './restore.js';
import { serveCommand } from './serve.js';
import { exportCommand, importCommand } from './transfer/commands/commands.js';
import { verifyCommand } from './verify.js';

export function makeProgram(): Command {
  return new Command('gaugehouse')
    .description(PACKAGE.description)
    .version(PACKAGE.version)
    .addCommand(serveCommand())
    .addCommand(checkCommand())
    .addCommand(catalogCommand())
    .addCommand(demoCommand())
    .addCommand(backupCommand())
    .addCommand(restoreCommand())
    .addCommand(verifyCommand())
    .addCommand(queryCommand())
    .addCommand(importCommand())
    .addCommand(exportCommand())
    .addCommand(migrateCommand())
    .addHelpText('after', ({ command }) => command.commands.map((child) => `\n${child.helpInformation()}`).join(''));
}
