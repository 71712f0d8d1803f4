/** The chart with its legend. */
import type { JSX } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { isStudy } from '../../src/plot/calls';
import { drawn, MOST_READABLE } from '../../src/plot/selection';
import type { Plotted, Result } from '../../src/plot/shown';
import { nameOf, overrideOf } from '../../src/plot/state';
import { short } from '../dom';
import { Palette } from './axes';
import { Chart, type Figure, lookOf, type Measured } from './chart';
import { useEarlier } from './earlier';
import { Legend } from './legend';
import type { Props } from './props';

type CurveProps = Props & { result: Result };

/** The curves of the last commit, or else those from before the last change of the model or a slider. */
function useGhost({ result: { call, plotted }, choices, state, commit }: CurveProps): Plotted | undefined {
  // A ghost is for the same question of another model. A sweep follows its plain scan at once, and is no change.
  const ofExperiment = (call.options.set as string[]).filter(setting => choices.fixedByData.includes(nameOf(setting)));
  const subject = JSON.stringify([plotted.dose?.name, call.options.response, call.options.scenario, ofExperiment]);
  const values = useMemo(() => JSON.stringify(plotted.series.map(series => series.values)), [plotted]);
  const earlier = useEarlier(plotted, values, subject, !!plotted.backs?.length);
  return state.showsCommit && commit ? (commit.plotted ?? undefined) : earlier;
}

/** Those of the chosen experiment. One of the steady state stands at the end of the time. */
function measuredOf({ state, misfit, choices, result }: CurveProps): Measured[] {
  if (state.view !== 'course' || !misfit || isStudy(misfit, choices)) return [];
  const points = misfit.points.filter(({ experiment }) => experiment === choices.experiment?.place);
  const end = result.plotted.times.at(-1) ?? 0;
  return points.map(({ observable, time, measured, sd }) => ({ observable, time: time ?? end, measured, sd }));
}

/** Over doses, the parameter's present value. */
function presentDose({ state, tunables, result: { plotted: { dose, times } } }: CurveProps): number | undefined {
  const present = dose && (overrideOf(state, dose.name) ?? tunables.parameters.find(({ name }) => name === dose.name)?.value);
  return typeof present === 'number' && present >= (times[0] ?? 0) && present <= (times.at(-1) ?? 0) ? present : undefined;
}

export function Curves(props: CurveProps & { chart: { current: Chart | undefined } }): JSX.Element {
  const { result: { plotted, ranking }, state, choices, theme, chart, change, post } = props;
  const room = useRef<HTMLDivElement>(null);
  const [palette] = useState(() => new Palette());
  const [pointedAt, setPointedAt] = useState<number | null>(null);
  const [touched, setTouched] = useState<string>();
  const ghost = useGhost(props);
  const names = drawn(ranking, state);
  // Of a few series, each keeps its place, so that it has the same colour in a saved figure.
  palette.assign(ranking.length > MOST_READABLE ? names : ranking);
  const looks = new Map(names.map(name => [name, lookOf(palette.of(name))]));
  const measured = measuredOf(props);
  const dose = presentDose(props);
  useLayoutEffect(() => {
    if (!room.current) return undefined;
    const course = dose === undefined ? plotted : { ...plotted, marks: [{ time: dose, line: 0, label: `now ${short(dose)}` }] };
    const figure: Figure = { course, ghost, looks, measured, isLog: choices.log, isScaled: choices.ownPeak };
    const made = new Chart(room.current, figure, { zoom: zoom => { change({ zoom }); }, point: setPointedAt, touch: setTouched });
    chart.current = made;
    return () => { made.destroy(); };
  }, [plotted, ghost, dose, theme, choices.log, choices.ownPeak, JSON.stringify([names, measured])]);
  const time = plotted.dose || pointedAt === null ? null : (plotted.times[pointedAt] ?? null);
  useLayoutEffect(() => { post({ type: 'point', time }); }, [time]);
  return (
    <>
      <div id="chart" ref={room} title="Drag to zoom, double-click to see all" onDblClick={() => { change({ zoom: null }); }} onMouseLeave={() => { setPointedAt(null); }} />
      <Legend {...props} looks={looks} point={Math.min(pointedAt ?? Infinity, plotted.times.length - 1)} touched={touched} highlight={name => chart.current?.highlight(name)} />
    </>
  );
}
