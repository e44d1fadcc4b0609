import { encodeInTimeOrder, type Shard } from '../clients/remote-write.js';
import { loadRecording } from '../data/recording.js';
import { countSamples, type Series } from '../data/series.js';
import { irregularTimes, noisyGauges, randomFloats } from '../data/synthetic.js';
import { readBack, worstLosses, type Losses } from '../read-back.js';
import { formatNumber, ratioOf, table } from '../report.js';
import type { Contender } from '../servers/contender.js';
import { sizeOf } from '../servers/directories.js';
import { gaugehouse } from '../servers/gaugehouse.js';
import { withServer, writeAndCompact, type Trial } from '../servers/server.js';
import { measureEach, median, type Settings, type Suite } from '../suite.js';

interface Footprint extends Losses {
  readonly bytes: number;
}

interface Kind {
  readonly name: string;
  readonly samples: number;
  readonly results: ReadonlyMap<Contender, Footprint>;
}

export const size: Suite = {
  id: 'size',

  async run(settings) {
    const syntheticSeries = settings.quick ? 20 : 200;
    const recording = await measureKind(settings, 'Recording', loadRecording());
    const kinds = [
      recording,
      await measureKind(settings, 'Noisy gauges', noisyGauges(syntheticSeries)),
      await measureKind(settings, 'Random floats', randomFloats(syntheticSeries)),
      await measureKind(settings, 'Irregular times', irregularTimes(syntheticSeries)),
    ];
    const ours = kinds.flatMap(({ results }) => results.get(gaugehouse) ?? []);
    const header = ['Data', 'Server', 'Samples', 'Bytes', 'Bytes a sample', 'Ratio', 'Changed', 'Missing'];
    return {
      title: 'Size on disk',
      blocks: [
        table(header, kinds.flatMap(rowsOf), 2),
        "Counted: Gaugehouse's whole directory, VictoriaMetrics's `data` and `indexdb`, Prometheus's blocks.",
      ],
      targets: [
        {
          goal: "The recording on disk: at most 0.8 of VictoriaMetrics's size",
          measured: ratioOf(recording.results, ({ bytes }) => bytes),
          decimals: 2,
          isMet: (ratio) => ratio <= 0.8,
        },
        {
          goal: 'Values changed or missing, in all kinds of data: none',
          measured:
            ours.length < kinds.length ? undefined : ours.reduce((sum, own) => sum + own.changed + own.missing, 0),
          decimals: 0,
          isMet: (count) => count === 0,
        },
      ],
    };
  },
};

async function measureKind(settings: Settings, name: string, series: readonly Series[]): Promise<Kind> {
  const shard = encodeInTimeOrder(series);
  const results = await measureEach(
    settings,
    `Size, ${name.toLowerCase()}`,
    (trial) => measureFootprint(trial, series, shard),
    (rounds) => ({ bytes: median(rounds.map(({ bytes }) => bytes)), ...worstLosses(rounds) }),
  );
  return { name, samples: countSamples(series), results };
}

/** Reading back after a restart shows that the files which were counted hold the data. */
async function measureFootprint(trial: Trial, series: readonly Series[], shard: Shard): Promise<Footprint> {
  await withServer(trial, (server) => writeAndCompact(server, [shard]));
  await trial.contender.discardUncounted?.(trial.dataDir);
  const bytes = await sizeOf(trial.dataDir);
  return { bytes, ...(await withServer(trial, (server) => readBack(server, series))) };
}

function rowsOf({ name, samples, results }: Kind): string[][] {
  return [...results].map(([contender, { bytes, changed, missing }]) => {
    const ratio = ratioOf(results, (result) => result.bytes, contender);
    return [
      name,
      contender.name,
      formatNumber(samples),
      formatNumber(bytes),
      formatNumber(bytes / samples, 3),
      formatNumber(ratio, 2),
      formatNumber(changed),
      formatNumber(missing),
    ];
  });
}
