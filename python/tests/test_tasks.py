"""The installed package, as a user calls it."""

import multiprocessing
import os
import pickle
import re
import shutil
import signal
import subprocess
import sys
import threading
import warnings
from pathlib import Path

import bcsl
import numpy as np
import pandas
import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"
DECAY = "decay ~ A::c => @ mass(k)\n#! inits\n100 A::c\n#! definitions\nk = 0.5\n#! observables\na: A::c\n"
ENDLESS = "A::c <=> A::d @ mass(1) | mass(1)\n#! inits\n1000 A::c"


@pytest.mark.filterwarnings("ignore:line 1. left out")
def test_a_prepared_model_takes_other_values_each_time():
    model = bcsl.Model(DECAY)
    for k, start in [(0.4, 100), (np.float32(2), 0), (np.int64(3), 7.5), (0.5, 100)]:
        result = model.simulate(until=2, steps=4, set={"k": k, "A::c": start})
        assert result["a"] == pytest.approx(start * np.exp(-float(k) * result.times), rel=1e-5)
    assert model.simulate(2, from_=1, steps=1)["a"] == pytest.approx(100 * np.exp([-0.5, -1]))
    assert result.to_pandas().to_dict("list") == {"time": list(result.times), "a": list(result["a"])}
    assert result._repr_svg_().startswith("<svg")


def test_scans_runs_and_responses_have_their_shapes():
    model = bcsl.Model(DECAY)
    doses = np.geomspace(0.1, 10, 3)
    assert model.simulate(1, steps=5, scan={"k": doses})["a"][:, -1] == pytest.approx(100 * np.exp(-doses), rel=1e-5)
    areas = model.simulate(1000, scan={"k": doses}, response="area")
    assert areas["a"] == pytest.approx(100 / areas.scanned, rel=1e-5)
    runs = {"steps": 2, "method": "ssa", "seed": 1, "runs": 400}
    each = model.simulate(2, trajectories=True, **runs)["a"]
    merged = model.simulate(2, **runs)
    assert each.shape == (400, 3)
    assert merged["a"] == pytest.approx(each.mean(0)) and merged.sd("a") == pytest.approx(each.std(0, ddof=1))
    assert model.simulate(1, fluxes=True)["decay"][0] == 50


@pytest.mark.filterwarnings("ignore:events play no part")
def test_steady_states_and_sensitivities():
    sweep = bcsl.load(EXAMPLES / "switch.bcsl").steady(scan={"signal": [0.02, 0.12]}, hysteresis=True)
    assert sweep["protein"][0] < 0.1 and sweep.back("protein")[0] == pytest.approx(1) and sweep.stable == [True, True]
    assert bcsl.Model(DECAY).sensitivity(until=2, steps=1)["a", "k"] == pytest.approx([0, -100 / np.e])


def test_the_tasks_without_curves():
    model = bcsl.Model(DECAY.replace("100", "2"))
    assert model.check() == [] and bcsl.Model("A => B::c").check()[0].code == "missing-compartment"
    assert model.expand() == ["A()::c =>"] and model.expand(line=1, count=True).reactions == 1
    assert model.reach("3 A::c").verdict == "unreachable"
    (verdict,) = model.verify("P=? [F<=2 [A::c] = 0]")
    assert verdict.probability == pytest.approx((1 - 1 / np.e) ** 2, abs=1e-6)
    assert "<sbml" in model.export("sbml") and "ctmc" in model.export("prism", bound=5)


@pytest.mark.filterwarnings("ignore::bcsl.Note")
def test_a_fit_takes_a_path_or_a_data_frame():
    model = bcsl.Model(DECAY)
    table = model.simulate(until=4, steps=8, set={"k": 1.7}).to_pandas()
    for frame in (table, table.set_index("time")):
        assert model.fit(frame, free=["k"], seed=1).parameters == {"k": pytest.approx(1.7, rel=1e-5)}
    uptake = bcsl.load(EXAMPLES / "fit/uptake.bcsl")
    fit = uptake.fit(EXAMPLES / "fit/uptake.csv", free={"k": (0.1, 10), "kd": None}, profile=True)
    assert fit.intervals["k"][0] < 1.3 < fit.intervals["k"][1] and "<circle" in fit._repr_svg_()
    assert bcsl.Model(fit.text).fit(EXAMPLES / "fit/uptake.csv", evaluate=True).nllh == pytest.approx(fit.nllh)
    with pytest.raises(bcsl.ModelError, match=r'`kk` is no observable.*ignore=\["kk"\]'):
        model.fit(pandas.DataFrame({"time": [1], "kk": [1], "a": [2]}), free=["k"])


def test_load_imports_sbml_and_heeds_the_settings_also_after_pickling(tmp_path):
    assert bcsl.load(EXAMPLES / "enzyme.xml").simulate(until=10)["S"][-1] == 8
    (tmp_path / "m.bcsl").write_text(DECAY, encoding="utf-16")
    (tmp_path / "bcsl.toml").write_text("[simulation]\nuntil = 3\nuntill = 4")
    with pytest.warns(bcsl.Note, match="untill"):
        pickled = pickle.dumps(bcsl.load(tmp_path / "m.bcsl"))
    (tmp_path / "bcsl.toml").unlink()
    assert pickle.loads(pickled).simulate().times[-1] == 3


@pytest.mark.parametrize("start", ["spawn", "fork"])
def test_models_results_and_errors_travel_between_processes(start):
    model = bcsl.Model(DECAY)
    model.simulate(1)
    with multiprocessing.get_context(start).Pool(2) as pool:
        results = pool.map(model.simulate, [1, 2])
        assert [result["a"][-1] for result in results] == pytest.approx(100 * np.exp([-0.5, -1]))
        assert len(pickle.loads(pickle.dumps(results[0])).to_pandas()) == 201
        with pytest.raises(bcsl.ModelError) as caught:
            pool.apply(bcsl.Model("\nA::c => (").simulate, [1])
    assert caught.value.line == 2


def test_errors_speak_of_keyword_arguments():
    with pytest.raises(bcsl.ModelError, match="line 2: .*`default_rate=1`") as caught:
        bcsl.Model("#! rules\nA::c =>\n#! inits\n1 A::c").simulate(until=1)
    assert (caught.value.line, caught.value.kind) == (2, "no-rate")
    with pytest.raises(bcsl.ModelError, match=r'set=\{"k": 1\}'):
        bcsl.Model("=> A::c @ k").simulate(until=1)
    with pytest.raises(bcsl.ModelError, match="blows up"):
        bcsl.Model("=> A::c @ [A::c]**2\n#! inits\n1 A::c").simulate(until=2)
    model = bcsl.Model(DECAY)
    with pytest.raises(TypeError, match="`from_stedy`.*`from_steady`"):
        model.simulate(until=1, from_stedy=True)
    for options in [{}, {"until": -1}, {"until": float("nan")}, {"until": 1, "set": {"q": 1}}]:
        with pytest.raises(ValueError):
            model.simulate(**options)
    with pytest.raises(KeyError, match="the series are"):
        model.simulate(1)["b"]


def test_a_note_is_a_warning_at_the_caller_s_line():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        bcsl.Model(DECAY).simulate(until=1, method="ssa")
    assert "`seed=" in str(caught[0].message) and caught[0].filename == __file__


def test_a_long_call_lets_other_threads_run_shows_progress_and_answers_ctrl_c(capsys):
    # A job in the background of a shell starts with this signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(1.5, os.kill, [os.getpid(), signal.SIGINT])
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        bcsl.Model(ENDLESS).simulate(until=1e12, method="ssa", seed=1, progress=True)
    assert "simulate: 0%" in capsys.readouterr().err


def test_a_thread_with_a_tiny_stack_can_solve():
    script = """if True:
        import threading, bcsl
        threading.stack_size(32768)
        model = bcsl.Model("=> A::c @ 2\\nA::c => @ mass(1)")
        threading.Thread(target=lambda: print(round(model.steady()["A()::c"][0], 6))).start()
    """
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "2.0\n"


def test_too_much_is_an_exception_also_where_memory_is_short():
    script = f"""if True:
        import resource, bcsl
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + (400 << 20),) * 2)
        for model, steps in [("=> A::c @ " + "(" * 100_000, 1), ({ENDLESS!r}, 10_000_000)]:
            try:
                bcsl.Model(model).simulate(until=1, steps=steps)
            except bcsl.ModelError as error:
                print(error.kind)
    """
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["model-error", "out-of-memory"]


def test_the_wheel_also_has_the_command():
    printed = subprocess.run([Path(sys.executable).with_name("bcsl"), "--version"], capture_output=True, check=True)
    assert printed.stdout.decode().split() == ["bcsl", bcsl.__version__]


@pytest.mark.filterwarnings("ignore::bcsl.Note")
@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manual_s_examples_run(page, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    blocks = re.findall(r"```python\n(.*?)```", (EXAMPLES.parent / page).read_text(), re.DOTALL)
    assert blocks
    subprocess.run([sys.executable, "-c", "\n".join(blocks)], cwd=tmp_path, check=True)


def test_a_child_that_is_forked_while_others_work_does_not_hang():
    model = bcsl.Model(DECAY)
    done = threading.Event()

    def work():
        count = 0
        while not done.is_set():
            count += 1
            bcsl.Model("".join(f"A{count}_{at}::c => B{at}::c\n" for at in range(2000)))
            model.simulate(1, set={"k": count})

    def child():
        bcsl.Model("".join(f"C{at}::c =>\n" for at in range(500)))
        model.simulate(1)

    workers = [threading.Thread(target=work) for _ in range(3)]
    for worker in workers:
        worker.start()
    try:
        for _ in range(300):
            process = multiprocessing.get_context("fork").Process(target=child, daemon=True)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", DeprecationWarning)
                process.start()
            process.join(60)
            process.kill()
            assert process.exitcode == 0
    finally:
        done.set()
        for worker in workers:
            worker.join()


def test_a_value_arrives_to_its_last_digit():
    model = bcsl.Model("=> A::c @ 1\n#! definitions\nx = 1\n#! observables\ny: x")
    for value in np.random.default_rng(1).lognormal(0, 20, 300):
        assert model.simulate(1, steps=1, set={"x": value})["y"][0] == value


def test_options_and_tables_come_as_people_have_them():
    model = bcsl.Model(DECAY)
    for values in [pandas.Series([1.0, 2.0]), pandas.Series([1, 2], index=["low", "high"])]:
        assert model.simulate(1, scan={"k": values})["a"][:, -1] == pytest.approx(100 * np.exp([-1, -2]), rel=1e-5)
    assert model.simulate(1, set=pandas.Series({"k": 0.0}), observe=pandas.Series(["A"]))["A"][-1] == 100
    with pytest.raises(ValueError, match="`set` holds NaN"):
        model.simulate(1, set={"k": np.nan})
    columns = {"time": np.arange(4), "a": [50, 50 / np.e, None, np.nan], "a sd": pandas.Series([1] * 4)}
    with pytest.warns(bcsl.Note):
        fit = model.fit(columns, free=["k"], set={"A::c": 50})
    assert fit.parameters["k"] == pytest.approx(1)
    assert "50 A::c" in fit.text
    by_row = pandas.DataFrame(columns).convert_dtypes().to_dict()
    assert model.fit(by_row, evaluate=True).nllh == model.fit(columns, evaluate=True).nllh
    with pytest.raises(ValueError, match="differ in length"):
        model.fit({"time": [1, 2], "a": [1]})


def test_the_extension_has_no_allocator_of_its_own():
    assert b"mimalloc" not in Path(bcsl._native.__file__).read_bytes()


def test_models_are_compared_and_reactions_have_their_fluxes():
    old = bcsl.Model("2 A::c => @ mass(k)\n#! inits\n10 A::c\n#! definitions\nk = 1")
    assert old.expand(rates=True) == ["2 A()::c => @ k*[A::c]**2/2"]
    found = old.diff(bcsl.Model(old.text.replace("k = 1", "k = 3")), until=1)
    assert (found.verdict, found.changes[0].factor, found.largest.name) == ("different", 3, "A::c")
    assert found.largest.new < found.largest.old and "<svg" in found.svg
    with pytest.raises(bcsl.ModelError, match="old model"):
        bcsl.Model("A::c => (").diff(old)


def test_a_flat_model_is_lifted():
    flat = bcsl.Model("E::c + S::c <=> ES::c @ mass(1) | mass(2)\n#! inits\n1 E::c\n2 S::c\n#! observables\nb: ES::c")
    lifted = pickle.loads(pickle.dumps(flat.lift()))
    assert lifted.species["ES()::c"] == "E().S()::c" and flat.diff(lifted).verdict == "same"
    assert lifted.simulate(until=1)["b"][-1] == pytest.approx(flat.simulate(until=1)["b"][-1])
    with pytest.warns(bcsl.Note, match="stays as it is"):
        assert lifted.lift(merge_constants=True).text == lifted.text


def test_units_are_taken_and_told():
    model = bcsl.load(EXAMPLES / "stimulus.bcsl")
    course = model.simulate("1 [h]", set={"dose": "200 [pM]"})
    assert list(course["active"]) == list(model.simulate(60, set={"dose": 0.2})["active"])
    assert (course.time_unit, course.units) == ("min", {"surface": "nM", "active": "nM"})
    with pytest.raises(ValueError, match="this unit is an amount"):
        model.simulate("1 [nM]")


@pytest.mark.filterwarnings("ignore::bcsl.Note")
def test_scenarios_give_a_row_each_and_rivals_are_ranked():
    model = bcsl.Model(
        "make ~ => A::c @ k\n#! definitions\nk = 1\n#! observables\na: A::c\n"
        "#! scenarios\nfast: k = 3\nstill: without make"
    )
    assert model.simulate(until=2, scenario="fast")["a"][-1] == pytest.approx(6)
    several = model.simulate(until=2, scenario="all")
    assert several.scenarios == ["base", "fast", "still"]
    assert list(several["a"][:, -1]) == pytest.approx([2, 6, 0])
    assert model.diff(scenario="fast").verdict == "different"
    table = {"time": [1, 2, 3, 4], "a": [2.1, 3.9, 6.2, 7.9], "a sd": [0.2] * 4}
    fit = model.fit(table, free=["k"], compare=["base", "still"], band=True, steps=2)
    assert [row.scenario for row in fit.comparison] == ["base", "still"]
    assert fit.bands[0].low[-1] < 8 < fit.bands[0].high[-1]


def test_each_method_gives_a_list_for_several_scenarios():
    model = bcsl.Model(
        "go ~ A::c => B::c @ mass(k)\n#! inits\n1 A::c\n#! definitions\nk = 1\n#! observables\nb: B::c\n"
        "#! scenarios\nstill: without go\nmore: [A::c] = 2"
    )

    def by_scenario(results, field):
        return {result.scenario: result[field] for result in results}

    assert by_scenario(model.states(scenario="all"), "states") == {"base": 2, "still": 1, "more": 3}
    both = ["still", "more"]
    assert by_scenario(model.reach("B::c", scenario=both), "verdict") == {"still": "unreachable", "more": "reachable"}
    assert by_scenario(model.verify("never [B::c]", scenario=both), "verdict") == {"still": "holds", "more": "fails"}
    assert by_scenario(model.expand(scenario=both), "reactions") == {"still": [], "more": model.expand()}
    assert by_scenario(model.expand(scenario=both, count=True), "reactions") == {"still": 0, "more": 1}
    assert by_scenario(model.diff(scenario=["base", "more"]), "verdict") == {"base": "same", "more": "different"}
    fits = model.fit({"time": [50], "b": [2], "b sd": [1]}, scenario="all", evaluate=True)
    assert {fit.scenario: round(fit.chi2, 4) for fit in fits} == {"base": 1, "still": 4, "more": 0}
