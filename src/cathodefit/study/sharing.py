"""The parameter map of a study: which spectra have one value of a parameter, and what it is called.

For each spectrum a parameter is fixed, its own, shared, or follows a law. It can be shared by the
spectra of one cell, by those of one instrument, or by all. Its key in a result says which: `D_b`
if all have it, and else `D_b[20A]` with the name of the spectrum, the cell or the instrument.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from statistics import geometric_mean
from typing import NamedTuple

from cathodefit.display import grouped
from cathodefit.errors import InputError, Notice, naming, unknown_name
from cathodefit.inference.parameter_map import Follower, Sources, Variable
from cathodefit.models.laws import LAWS, Coefficient, Law
from cathodefit.models.parameter import Parameter
from cathodefit.models.registry import find_parameter
from cathodefit.models.values import CONVERSIONS
from cathodefit.study.experiments import Experiment
from cathodefit.study.fixed_and_free import FixedOrFree
from cathodefit.study.operating_point import OperatingPoint

SCOPES = ("all", "cell", "instrument", "none")
_REACH = 8
"""The prior of a law's coefficient is cut off this many standard deviations from zero."""


class Place(NamedTuple):
    """What a key stands for. The fields are those of an `Estimate`."""

    parameter: str
    cell: str
    spectrum: str
    label: str


class ParameterMap:
    """Joins the parameters that the spectra have one by one.

    Parameters
    ----------
    experiments, points, roles
        Each spectrum with its settings; its load and gas; and which parameters it fixes or frees.
    share
        By parameter, one of `SCOPES` or the name of a law, where the default is not to hold.
    kinetic_shown
        The indices of the spectra beside which something was measured that shows the kinetics.

    Attributes
    ----------
    keys
        For each spectrum, the key of each of its parameters.
    roles, places
        By key: the fixed value or the variable, and what the key stands for. A parameter that
        follows a law has no role.
    followers
        For each spectrum, its parameters that follow a law.
    variables, columns
        Those that some measurement depends on, and by key the column of each. Without a voltage,
        i_star is not among them.
    """

    def __init__(
        self,
        experiments: Sequence[Experiment],
        points: Sequence[OperatingPoint],
        roles: Sequence[Mapping[str, FixedOrFree]],
        share: Mapping[str, str],
        kinetic_shown: Collection[int],
    ) -> None:
        self._experiments, self._points, self._kinetic_shown = experiments, points, kinetic_shown
        self._table = {name: x for each in experiments for name, x in each.model.table.items()}
        self._unshared = [dict(each) for each in roles]
        self._asked = self._checked(share)
        self.followers: list[dict[str, Follower]] = [{} for _ in experiments]
        for name, scope in list(self._asked.items()):
            if scope in LAWS:
                self._follow(self._table[name], LAWS[scope])
        self.keys: list[dict[str, str]] = [{} for _ in experiments]
        self.roles: dict[str, FixedOrFree] = {}
        self.places: dict[str, Place] = {}
        for name in self._table:
            self._share(name)
        needed = {
            key
            for index, keys in enumerate(self.keys)
            for name, key in keys.items()
            if index in kinetic_shown or name not in self.kinetic_names(index)
        }
        self.variables = tuple(
            each for key, each in self.roles.items() if isinstance(each, Variable) and key in needed
        )
        self.columns = {variable.name: column for column, variable in enumerate(self.variables)}

    def sources(self, index: int, *, with_kinetics: bool = False) -> Sources:
        """The row of a measurement that was made at the conditions of the spectrum `index`."""
        point, keys = self._points[index], self.keys[index]
        fixed = {
            name: x for name, key in keys.items() if isinstance(x := self.roles.get(key), float)
        }
        fixed |= point.switched_off
        if "area" in keys and point.nominal_area:
            fixed["nominal_area"] = point.nominal_area
        hidden = () if with_kinetics else self.kinetic_names(index)
        free = {
            name: self.columns[key]
            for name, key in keys.items()
            if key in self.columns and name not in hidden
        }
        laws = {name: each for name, each in self.followers[index].items() if name not in hidden}
        return Sources(self._table | self._experiments[index].model.table, fixed, free, laws)

    def all_sources(self, index: int) -> Sources:
        """A spectrum's row with its kinetic parameter, if that is fixed or any data show it."""
        return self.sources(index, with_kinetics=self.kinetic_concentration(index) is not None)

    def kinetic_concentration(self, index: int) -> float | None:
        """A spectrum's oxygen concentration over the one that its kinetic parameter refers to.

        That is the gas of the first spectrum that has the parameter and shows it, or else of the
        first that has it. It is None if the parameter is neither fixed nor fitted.
        """
        name = self._experiments[index].model.kinetic
        if follower := self.followers[index].get(name):
            name = follower.reference
        key = self.keys[index].get(name, "")
        if key not in self.columns and not isinstance(self.roles.get(key), float):
            return None
        holders = [k for k, own in enumerate(self.keys) if own.get(name) == key]
        reference = next((k for k in holders if k in self._kinetic_shown), holders[0])
        return self._points[index].c_ref / self._points[reference].c_ref

    def converted(self) -> Iterator[tuple[str, Place, int]]:
        """The parameters that are reported but not fitted, since their other form is.

        Each comes as its key, its place, and the index of a spectrum that has it.
        """
        for name, (form, through, _) in CONVERSIONS.items():
            origins = {
                index: tuple(map(own.get, (form, *through)))
                for index, own in enumerate(self.keys)
                if form in own and name not in own
            }
            holders = [*origins, *(index for index, own in enumerate(self.keys) if name in own)]
            for group in grouped((each, index) for index, each in origins.items()).values():
                models = (self._experiments[index].model for index in group)
                if any(name in x.also_reported or x.table[form].replaces for x in models):
                    place = self._place(name, group, holders)
                    yield _key(place), place, group[0]

    def assumptions(self) -> Iterator[Notice]:
        """Name the fitted parameters that spectra share although the study does not ask for it."""
        shared = []
        for name in sorted(self._table, key=lambda name: self._table[name].shared != "cell"):
            used = [own[name] for own in self.keys if own.get(name) in self.columns]
            if self._asked.get(name, "none") == "none" and len(used) > len(set(used)):
                shared.append(name)
        if shared:
            finding = f"The spectra of a cell share {', '.join(shared)} (key share)."
            yield Notice("share", finding, parameters=shared)

    def warnings(self) -> Iterator[Notice]:
        """A spectrum on nitrogen is there to inform those under load. Say so if it does not."""
        pairs = list(zip(self._experiments, self.keys, strict=True))
        under_load = {key for each, own in pairs if each.model.loaded for key in own.values()}
        for each, own in pairs if under_load else ():
            for name in own.keys() - self._asked.keys():
                if self._table[name].headline and own[name] in self.columns.keys() - under_load:
                    yield Notice(
                        "nothing-shared",
                        f"{each.label} shares its {name} with no spectrum under load, so it does "
                        "not narrow theirs.",
                        "Give them the same cell, and state any value, bound or priors once, for "
                        "that cell or for the study.",
                        parameters=[name],
                    )

    def _checked(self, share: Mapping[str, str]) -> dict[str, str]:
        """What is asked of a parameter holds for its form per area too, and the reverse."""
        for name, scope in share.items():
            find_parameter(name, self._experiments[0].model)
            forms = {name, CONVERSIONS[name].form} if name in CONVERSIONS else {name}
            with naming(f"share.{name}"):
                if scope not in (*SCOPES, *LAWS):
                    raise unknown_name("scope", scope, (*SCOPES, *LAWS))
                if not any(forms & own.keys() for own in self._unshared):
                    raise InputError(f"{name} plays no part in this fit.", "Leave it out.")
        pairs = [(name, entry.replaces) for name, entry in self._table.items() if entry.replaces]
        implied = {a: share[b] for pair in pairs for a, b in (pair, pair[::-1]) if b in share}
        return implied | dict(share)

    def _follow(self, entry: Parameter, law: Law) -> None:
        """Under load, put a reference value and the law's coefficients in the parameter's place."""
        name = entry.name
        reference = replace(
            entry, name=f"{name}_ref", meaning=f"{entry.meaning}, at the middle of its law",
            symbol="", replaces="", in_lab=None,
        )  # fmt: skip
        coefficients = {x.name: _coefficient(entry, x) for x in law.coefficients(entry)}
        added = [reference, *(each.parameter for each in coefficients.values())]
        self._table |= {each.name: each for each in added}
        self._asked |= {each.name: each.shared for each in added} | {reference.name: "cell"}
        self._asked[name] = "none"
        cells = grouped(
            (each.cell, index)
            for index, each in enumerate(self._experiments)
            if each.model.loaded and name in self._unshared[index]
        )
        for indices in cells.values():
            middle = {
                "J": geometric_mean(self._points[index].current_density for index in indices),
                "c_ref": geometric_mean(self._points[index].c_ref for index in indices),
            }
            names = {key: each.name for key, each in coefficients.items()}
            for index in indices:
                own = self._unshared[index]
                role = own.pop(name)
                own[reference.name] = (
                    role if isinstance(role, float) else replace(role, parameter=reference)
                )
                own |= {each.name: each for each in coefficients.values()}
                self.followers[index][name] = Follower(entry, law, reference.name, names, middle)

    def _share(self, name: str) -> None:
        """Give each group of spectra one copy of a parameter."""
        held = {index: own[name] for index, own in enumerate(self._unshared) if name in own}
        following = [index for index, own in enumerate(self.followers) if name in own]
        for group in [*self._groups(name, held), *([index] for index in following)]:
            place = self._place(name, group, [*held, *following])
            key = _key(place)
            while key in self.places:  # a cell and a spectrum of the same name
                key += "'"
            self.places[key] = place
            if (role := held.get(group[0])) is not None:
                self.roles[key] = replace(role, name=key) if isinstance(role, Variable) else role
            for index in group:
                self.keys[index][name] = key

    def _groups(self, name: str, held: Mapping[int, FixedOrFree]) -> Iterator[list[int]]:
        """The sets of spectra that have one value of a parameter."""
        if len({*held.values()}) == 1 and all(isinstance(each, float) for each in held.values()):
            yield list(held)
            return
        for indices in grouped((self._scope(name, index), index) for index in held).values():
            alike = grouped((held[index], index) for index in indices).values()
            if name in self._asked and len(alike) > 1:
                differing = " and ".join(self._experiments[each[0]].label for each in alike)
                raise InputError(
                    f'share.{name} is "{self._asked[name]}", but {differing} state different '
                    "values, priors or bounds for it.",
                    "State it once, for the cell or for the study.",
                )
            yield from alike

    def _scope(self, name: str, index: int) -> object:
        """Something that is equal for the spectra which are to share a parameter."""
        experiment = self._experiments[index]
        scope = self._asked.get(name) or experiment.model.table[name].shared
        if scope == "gas":  # Diffusion depends on the pressure and the temperature, as c_ref does.
            return experiment.cell, self._points[index].c_ref
        # Only the segments of a cell, each at its position z, are measured at one load.
        if scope == "load" and "z" in self._unshared[index]:
            return experiment.cell, self._points[index].current_density
        shared = {"all": "", "cell": experiment.cell, "instrument": _instrument(experiment)}
        return shared.get(scope, index)

    def _place(self, name: str, group: Sequence[int], holders: Collection[int]) -> Place:
        """That of a parameter which the spectra in `group` share, among all its `holders`.

        A spectrum on nitrogen does not rename what only those under load have, nor the reverse.
        """
        own = [self._experiments[index] for index in group]
        kinds = {self._experiments[index].model.loaded for index in holders}
        among = [each for each in self._experiments if each.model.loaded in kinds]
        cell = own[0].cell if all(each.cell == own[0].cell for each in own) else ""
        by_instrument = self._asked.get(name, self._table[name].shared) == "instrument"
        instrument = _instrument(own[0]) if by_instrument else ""
        if len(own) == len(among):
            label = ""
        elif cell and len(own) == sum(each.cell == cell for each in among):
            label = cell
        elif instrument and len(own) == sum(_instrument(each) == instrument for each in among):
            label = instrument
        else:
            label = "+".join(each.label for each in own)
        return Place(name, cell, own[0].label if len(own) == 1 else "", label)

    def kinetic_names(self, index: int) -> list[str]:
        """A spectrum's parameters that cancel out of its impedance: i_star, and any of its law."""
        name = self._experiments[index].model.kinetic
        if follower := self.followers[index].get(name):
            return [name, follower.reference, *follower.coefficients.values()]
        return [name]


def _key(place: Place) -> str:
    return f"{place.parameter}[{place.label}]" if place.label else place.parameter


def _instrument(experiment: Experiment) -> str:
    return experiment.settings.get("instrument", "")


def _coefficient(entry: Parameter, coefficient: Coefficient) -> Variable:
    """A law's coefficient as a parameter of its own, such as D_ox_power."""
    name, reach = f"{entry.name}_{coefficient.name}", _REACH * coefficient.sd
    parameter = Parameter(
        name, f"{coefficient.meaning} in the law of {entry.name}", "", None, -reach, reach,
        step=coefficient.sd, shared=coefficient.shared, physical_range=True,
    )  # fmt: skip
    return Variable(name, parameter, -reach, reach, mean=0.0, sd=coefficient.sd)
