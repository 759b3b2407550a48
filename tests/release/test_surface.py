"""Every name, argument, flag and notebook parameter of each release still works."""

import json
from pathlib import Path

import pytest
from manual import ROOT
from release import surface

FROZEN = {
    path.parent.name: json.loads(path.read_text(encoding="utf-8"))
    for path in sorted(Path(__file__).parent.glob("*/surface.json"))
}
each_release = pytest.mark.parametrize("frozen", FROZEN.values(), ids=FROZEN)


def broken_calls(old, new):
    """How a call that fitted the signature ``old`` could fail, or mean something else, now."""
    faults = []
    by_name = {
        name: (position, kind, default) for position, (name, kind, default) in enumerate(new)
    }
    for position, (name, kind, default) in enumerate(old):
        if name not in by_name:
            faults.append(f"{name} is gone")
            continue
        new_position, new_kind, new_default = by_name[name]
        if kind == "POSITIONAL_OR_KEYWORD" and (new_position, new_kind) != (position, kind):
            faults.append(f"{name} has moved")
        if default is not None and new_default != default:
            faults.append(f"{name} was {default} by default and is {new_default}")
    old_names = {name for name, _, _ in old}
    for name, kind, default in new:
        if name not in old_names and default is None and not kind.startswith("VAR_"):
            faults.append(f"{name} is new and required")
    return faults


def broken_members(old, new):
    faults = []
    for name, signature in old.items():
        if name not in new:
            faults.append(f"{name} is gone")
        elif signature is not None:
            faults += [f"{name}: {fault}" for fault in broken_calls(signature, new[name] or [])]
    return faults


@pytest.mark.parametrize(
    ("changed", "fault"),
    [
        (lambda returns: None, "level is gone"),
        (lambda returns, seed=0, level=0.99: None, "level has moved"),
        (lambda returns, *, level=0.99: None, "level has moved"),
        (lambda returns, level=0.95: None, "level was 0.99 by default and is 0.95"),
        (lambda returns, level=0.99, *, unit: None, "unit is new and required"),
    ],
)
def test_a_changed_signature_is_noticed(changed, fault):
    released = surface.signature(lambda returns, level=0.99: None)
    assert broken_calls(released, surface.signature(changed)) == [fault]


@each_release
def test_every_name_imports_from_its_old_path_and_takes_the_old_arguments(frozen):
    faults = []
    for path, old in frozen["names"].items():
        try:
            new = surface.definition(surface.imported(*path.split(":")))
        except ImportError:
            faults.append(f"{path} cannot be imported")
            continue
        found = broken_members(old.get("members", {}), new.get("members", {}))
        if "signature" in old:
            found += broken_calls(old["signature"], new["signature"])
        found += [f"is no {base}" for base in old.get("bases", ()) if base not in new["bases"]]
        faults += [f"{path}: {fault}" for fault in found]
    assert faults == []
    assert len(frozen["names"]) > 150


@each_release
@pytest.mark.filterwarnings("ignore")
def test_every_result_keeps_its_attributes_and_methods(frozen):
    results = surface.results()
    faults = [
        f"{name}: {fault}"
        for name, old in frozen["results"].items()
        for fault in broken_members(old, surface.members(results[name]))
    ]
    assert faults == []


@each_release
def test_every_flag_takes_what_it_took(frozen):
    flags = surface.flags()
    for command, old_flags in frozen["flags"].items():
        for flag, old in old_flags.items():
            new = flags[command][flag]
            assert (new["nargs"], new["default"]) == (old["nargs"], old["default"]), flag
            if new["choices"] is not None:
                assert set(old["choices"]) <= set(new["choices"]), flag


@each_release
def test_every_notebook_keeps_its_parameters(frozen):
    for name, old in frozen["parameters"].items():
        new = surface.parameters(ROOT / "notebooks" / name)
        assert {key: new.get(key) for key in old} == old, name
