import { Command } from 'commander';
import { listFlag } from '../../base/flags.ts';

function jobCommand(name: string, description: string): Command {
  return new Command(name)
    .description(description)
    .requiredOption('--data-dir <directory>', "where Arc's volume is mounted")
    .requiredOption('--namespace <name>', "the Arc's namespace")
    .requiredOption('--repository <location>', 'the repository, as restic spells it')
    .option('--restic <file>', 'the restic program', 'restic')
    .addOption(listFlag('restic-options', "restic's extended options"))
    .option('--report-file <file>', 'gets the result, or the error', '/dev/termination-log');
}

export function backupCommands(): Command[] {
  return [
    jobCommand('backup-volume', "back up Arc's volume; the operator runs this for each ArcBackup")
      .requiredOption('--name <name>', 'the ArcBackup')
      .requiredOption('--keep <count>', 'how many backups to keep')
      .option('--verify-percent <percent>', 'how much of the repository to read back', '100')
      .action(async (flags: unknown) => (await import('../../services/backup/main.ts')).runBackup(flags)),

    jobCommand(
      'restore-volume',
      "fill an empty volume from a backup; the operator runs this for an Arc's restore",
    )
      .option('--snapshot <id>', 'the backup', 'latest')
      .action(async (flags: unknown) => (await import('../../services/backup/main.ts')).runRestore(flags)),
  ];
}
