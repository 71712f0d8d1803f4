/** The sensitivity view: for one observable, a bar for each parameter. */
import type { JSX } from 'preact';
import { observableShown } from '../../src/plot/calls';
import type { Result } from '../../src/plot/shown';
import { commonUnit } from '../../src/plot/units';
import { short } from '../dom';
import type { Props } from './props';

const MOST_BARS = 300;
/** Where a bar starts, in percent of its track. */
const MIDDLE = 50;

interface BarProps {
  parameter: string;
  value: number | null;
  largest: number;
  goToDefinition: (parameter: string) => void;
}

function Bar({ parameter, value, largest, goToDefinition }: BarProps): JSX.Element {
  const change = value ?? 0;
  const width = (MIDDLE * Math.abs(change)) / largest;
  return (
    <button class="plain bar" title={`Go to the definition of ${parameter}`} onClick={() => { goToDefinition(parameter); }}>
      <span class="name">{parameter}</span>
      <span class="track">
        <span class={change < 0 ? 'lowers' : 'raises'} style={{ width: `${width}%`, marginLeft: `${change < 0 ? MIDDLE - width : MIDDLE}%` }} />
      </span>
      <span class="value">{(change > 0 ? '+' : '') + short(value)}</span>
    </button>
  );
}

export function Bars({ result, state, tunables, post }: Props & { result: Result }): JSX.Element {
  const observable = observableShown(state, result);
  const ofObservable = result.plotted.series.filter(({ name }) => name === observable);
  const bars = ofObservable.map(({ parameter = '', values }) => ({ parameter, value: values.at(-1) ?? null }));
  bars.sort((one, other) => Math.abs(other.value ?? 0) - Math.abs(one.value ?? 0));
  const largest = Math.abs(bars[0]?.value ?? 0) || 1;
  const unit = commonUnit(ofObservable);
  const goToDefinition = (parameter: string): void => {
    const line = tunables.parameters.find(({ name }) => name === parameter)?.line;
    if (line) post({ type: 'jump', line, isOfResult: false });
  };
  return (
    <div id="bars">
      <p>If a parameter rises by 1%, {observable} changes by a hundredth of its number{unit && `, in ${unit}`}.</p>
      {bars.slice(0, MOST_BARS).map(bar => <Bar key={bar.parameter} {...bar} largest={largest} goToDefinition={goToDefinition} />)}
      {bars.length > MOST_BARS && `and ${bars.length - MOST_BARS} more`}
    </div>
  );
}
