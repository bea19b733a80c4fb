"""The variants that an offer has on a section."""

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np

import ringdike as rd
from ringdike_vrtool import measures, renewal
from ringdike_vrtool.mechanisms import Overflow
from ringdike_vrtool.offers import DIMENSIONS, TYPES, Combines, Offer
from ringdike_vrtool.reliability import beta_of, linear
from ringdike_vrtool.revetment import slope_of
from ringdike_vrtool.section import has_quirks

_DESIGN_LIFE = 100  # Years from the start, for walls and blocks.


def combination(offer: Offer) -> Combines:
    """How it combines with other measures."""
    screened = offer.type == "soil" and any(offer.screen or ())
    return offer.combines or ("full" if screened else TYPES[offer.type][1])


def needs_norm(offer: Offer) -> bool:
    return offer.type in ("diaphragm-wall", "sheet-pile", "revetment")


def places(offer: Offer, study: rd.Study) -> tuple[str, ...]:
    """The sections on which it is offered."""
    if offer.designs or offer.sections is not None:
        return tuple(offer.designs or offer.sections or ())
    everywhere = offer.type != "revetment"
    return tuple(name for name, element in study.elements.items() if everywhere or measures.revetments(element))


def offered(offer: Offer, study: rd.Study, section: str, norm: float) -> list[measures.Reinforcement]:
    """Every size on a section, without a year."""
    if offer.type == "revetment":
        return _revetments(offer, study, section, norm)
    sizes: dict[str, tuple[float, ...]] = {}
    if offer.type == "soil":
        sizes = {name: getattr(offer, name) or (0.0,) for name in ("crest_raise", "berm", "screen")}
    elif offer.type == "stability-screen":
        sizes = {"screen": offer.screen or (3.0, 6.0)}
    combinations = itertools.product(*sizes.values())
    return [variant(offer, study, section, norm, dict(zip(sizes, each, strict=True))) for each in combinations]


def largest(offer: Offer, study: rd.Study, section: str) -> measures.Reinforcement:
    """A variant that needs all the data that any does, to check a section with."""
    if offer.type == "revetment":
        return measures.RenewRevetment(element=section, block_beta=0.0, transition=-1e9)
    sizes = {name: max(values) for name in ("crest_raise", "screen") if (values := getattr(offer, name))}
    return variant(offer, study, section, None, sizes)


def dimensions(offer: Offer) -> tuple[str, ...]:
    """The sizes by which its variants differ."""
    if offer.type == "revetment":
        return ("block_beta", "transition")
    return tuple(name for name in DIMENSIONS if name in TYPES[offer.type][2])


def variant(
    offer: Offer, study: rd.Study, section: str, norm: float | None, sizes: Mapping[str, float]
) -> measures.Reinforcement:
    """The variant of these sizes. A wall gets the crest that the norm asks for."""
    element, start = study.elements[section], study.economics.start_year
    fields: dict[str, Any] = {"element": section, **sizes}
    fields |= {name: value for name in ("outward", "reduction") if (value := getattr(offer, name)) is not None}
    if offer.designs:
        fields |= vars(offer.designs[section])
    elif offer.type == "revetment" and has_quirks(element):
        fields["cost_year"] = start
    elif "overflow_share" in TYPES[offer.type][2] and norm is not None:
        fields["crest_raise"] = _wall_raise(element, (offer.overflow_share or 0.24) * norm, start)
    return TYPES[offer.type][0](**fields)


def _revetments(offer: Offer, study: rd.Study, section: str, norm: float) -> list[measures.Reinforcement]:
    element, start = study.elements[section], study.economics.start_year
    (revetment,) = measures.revetments(element).values()
    strongest = float(beta_of(norm / (offer.block_factor or 1000)))
    targets = renewal.block_targets(slope_of(revetment), start + _DESIGN_LIFE, strongest, offer.block_steps or 4)
    levels = renewal.transitions(revetment, offer.transition_step or 1.0, element.crest or 0)
    sizes = [{"block_beta": target, "transition": level} for target in targets for level in levels]
    found = [variant(offer, study, section, norm, each) for each in sizes]
    renewals = (measures.renewal_of(element, each["block_beta"], each["transition"]) for each in sizes)
    betas = np.array([linear(each.years, each.beta, start) for each in renewals])
    return list(itertools.compress(found, worth_having(np.array([each.price(element) for each in found]), betas)))


def worth_having(cost: rd.Array, beta: rd.Array) -> list[bool]:
    """Which variants no other beats. Costs within 1% and β's within 0.01 are equal; of equals the first stays."""
    same_cost = np.abs(cost - cost[:, None]) <= 0.01 * cost[:, None]
    same_beta = np.abs(beta - beta[:, None]) <= 0.01
    as_good = (same_cost | (cost < cost[:, None])) & (same_beta | (beta > beta[:, None]))
    earlier = np.tri(len(cost), k=-1, dtype=bool)
    beaten = (as_good & (earlier | ~(same_cost & same_beta))).any(axis=1)
    return (~beaten | (cost <= 0)).tolist()


def _wall_raise(element: rd.Element, probability: float, start_year: int) -> float:
    tables = [each for each in element.mechanisms.values() if isinstance(each, Overflow)]
    needed = max((table.crest_for(probability, start_year + _DESIGN_LIFE) for table in tables), default=-np.inf)
    return max(needed + _DESIGN_LIFE * element.subsidence - (element.crest or 0), 0.0)
