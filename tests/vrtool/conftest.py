"""A small database of our own in VRTOOL's format, with round numbers that can be followed by hand."""

import contextlib
import itertools
import sqlite3

import pytest

import ringdike as rd
from ringdike_vrtool.importer.command import vrtool

NAMES = {
    "Mechanism": ["Overflow", "Piping", "StabilityInner", "Revetment", "HydraulicStructures"],
    "ComputationType": ["HRING", "SEMIPROB", "SIMPLE", "DSTABILITY"],
    "CharacteristicPointType": ["BUT", "BUK", "BIK", "BBL", "EBL", "BIT"],
    "CombinableType": ["full", "combinable", "partial", "revetment"],
}
PIPING = {
    **{"d_wvp": 20, "k": 5e-4, "d70": 2.08e-4, "d_cover": 1.5, "gamma_sat": 17, "h_exit": 1, "dh_exit(t)": 0.002},
    **{"r_exit": 0.8, "l_voor": 60, "l_achter": 8, "kwelscherm": 0},
}


class Builder:
    """Tables as lists of rows. Change them freely before `save`."""

    def __init__(self):
        self.tables = {
            table: [{"id": number, "name": name} for number, name in enumerate(names, 1)]
            for table, names in NAMES.items()
        }
        self.add("Version", orm_version="0.1.9")
        shares = {"omega_overflow": 0.24, "omega_piping": 0.24, "omega_stability_inner": 0.04}
        lengths = {"a_piping": 0.4, "b_piping": 300, "a_stability_inner": 0.033, "b_stability_inner": 50}
        traject = {"traject_name": "99-1", "p_max": 1e-3, "flood_damage": 2e9, "traject_length": 3000}
        self.add("DikeTrajectInfo", **traject, **shares, **lengths)

    def add(self, table, **row):
        rows = self.tables.setdefault(table, [])
        rows.append({"id": len(rows) + 1, **row})
        return len(rows)

    def id_of(self, table, name):
        return next((row["id"] for row in self.tables.get(table, ()) if row["name"] == name), None) or self.add(
            table, name=name
        )

    def section(self, name, *, crest=6.0, stability=((1.0, 3.2),), piping=None, revetment=False, **columns):
        """500 m of dike with slopes of 1:3, a crest of 4 m and toes at 0. `piping` may be a given β."""
        row = {"section_length": 500, "annual_crest_decline": 0.005, "cover_layer_thickness": 3, "in_analysis": 1}
        row |= {"sensitive_fraction_piping": 0, "sensitive_fraction_stability_inner": 0, **columns}
        section = self.add("SectionData", dike_traject_id=1, section_name=name, crest_height=crest, **row)
        for point, x, z in (("BUT", -3 * crest, 0), ("BUK", 0, crest), ("BIK", 4, crest), ("BIT", 4 + 3 * crest, 0)):
            kind = self.id_of("CharacteristicPointType", point)
            self.add(
                "ProfilePoint", section_data_id=section, profile_point_type_id=kind, x_coordinate=x, y_coordinate=z
            )
        for distance in range(1, 21):
            self.add(
                "Buildings", section_data_id=section, distance_from_toe=distance, number_of_buildings=distance // 10
            )
        overflow = self.scenario(section, "Overflow", "HRING")
        for (year, rise), level in itertools.product(((2025, 0), (2100, 0.375)), (5, 6, 7, 8)):
            self.add(
                "MechanismTable", computation_scenario_id=overflow, year=year, value=level, beta=level - rise - 2.5
            )
            self.add("WaterlevelData", section_data_id=section, year=year, water_level=level - 2 + rise, beta=level - 4)
        for weight, beta in stability:
            self.scenario(section, "StabilityInner", "SIMPLE", weight, beta=beta)
        if piping is None:
            self.scenario(section, "Piping", "SEMIPROB", 0.7, **PIPING)
            self.scenario(section, "Piping", "SEMIPROB", 0.3, **PIPING | {"d_cover": 4, "kwelscherm": 1})
        else:
            self.scenario(section, "Piping", "SIMPLE", beta=piping)
        if revetment:
            self.revetment(self.scenario(section, "Revetment", "SEMIPROB"), crest)
        return section

    def link(self, section, mechanism):
        wanted = {"section_id": section, "mechanism_id": self.id_of("Mechanism", mechanism)}
        links = self.tables.get("MechanismPerSection", ())
        return next((row["id"] for row in links if wanted.items() <= row.items()), None) or self.add(
            "MechanismPerSection", **wanted
        )

    def scenario(self, section, mechanism, computation, weight=1.0, **parameters):
        scenario = self.add(
            "ComputationScenario",
            mechanism_per_section_id=self.link(section, mechanism),
            computation_type_id=self.id_of("ComputationType", computation),
            scenario_probability=weight,
        )
        for name, value in parameters.items():
            self.add("ComputationScenarioParameter", computation_scenario_id=scenario, parameter=name, value=value)
        return scenario

    def revetment(self, scenario, crest):
        """Blocks of 0.3 m up to 2 m, asphalt up to 3 m, then grass."""
        common = {"computation_scenario_id": scenario, "tan_alpha": 0.75}
        blocks = self.add("SlopePart", begin_part=0, end_part=2, top_layer_type=27.1, top_layer_thickness=0.3, **common)
        self.add("SlopePart", begin_part=2, end_part=3, top_layer_type=5, top_layer_thickness=0.1, **common)
        self.add("SlopePart", begin_part=3, end_part=crest, top_layer_type=20, top_layer_thickness=None, **common)
        for year, loss in ((2025, 0), (2100, 0.5)):
            for thickness in (0.2, 0.6):
                beta = 1 + 10 * thickness - loss
                self.add(
                    "BlockRevetmentRelation", slope_part_id=blocks, year=year, top_layer_thickness=thickness, beta=beta
                )
            for level in (3, 4, 5.5):
                beta = level + 0.5 - loss
                self.add(
                    "GrassRevetmentRelation",
                    computation_scenario_id=scenario,
                    year=year,
                    transition_level=level,
                    beta=beta,
                )

    def measure(self, name, kind, combines, sections=None, **standard):
        types = {"measure_type_id": self.id_of("MeasureType", kind)}
        measure = self.add("Measure", name=name, combinable_type_id=self.id_of("CombinableType", combines), **types)
        if kind != "Custom":
            self.add("StandardMeasure", measure_id=measure, **{"direction": "-999", "stability_screen": 1, **standard})
        for section in sections or [row["id"] for row in self.tables["SectionData"]]:
            self.add("MeasurePerSection", section_id=section, measure_id=measure)
        return measure

    def soil(self, name="Soil", kind="Soil reinforcement", combines="combinable", **changes):
        sizes = {"max_inward_reinforcement": 10, "max_outward_reinforcement": 0, "crest_step": 0.5}
        sizes |= {"max_crest_increase": 1, "direction": "inward", "stability_screen": 0}
        return self.measure(name, kind, combines, **sizes | changes)

    def custom(self, name, section, cost, rows, combines="full", column="time"):
        measure = self.measure(name, "Custom", combines, [section])
        for mechanism, time, beta in rows:
            link = self.link(section, mechanism)
            self.add(
                "CustomMeasureDetail",
                measure_id=measure,
                mechanism_per_section_id=link,
                cost=cost,
                beta=beta,
                **{column: time},
            )

    def candidate(self, run, section, measure, year, **sizes):
        wanted = {"section_id": section, "measure_id": measure}
        link = next(row["id"] for row in self.tables["MeasurePerSection"] if wanted.items() <= row.items())
        result = self.add("MeasureResult", measure_per_section_id=link)
        for name, value in sizes.items():
            self.add("MeasureResultParameter", measure_result_id=result, name=name, value=value)
        self.add("OptimizationSelectedMeasure", optimization_run_id=run, measure_result_id=result, investment_year=year)

    def save(self, path):
        path.unlink(missing_ok=True)
        with contextlib.closing(sqlite3.connect(path)) as connection:
            connection.execute("PRAGMA synchronous = OFF")
            connection.execute("BEGIN")
            for table, rows in self.tables.items():
                columns = list(dict.fromkeys(name for row in rows for name in row))
                connection.execute(f"CREATE TABLE {table} ({', '.join(columns)})")
                cells = [[row.get(name) for name in columns] for row in rows]
                connection.executemany(f"INSERT INTO {table} VALUES ({', '.join('?' * len(columns))})", cells)
            connection.commit()
            connection.execute("PRAGMA journal_mode = WAL")
        return path


@pytest.fixture
def db():
    return Builder()


@pytest.fixture
def imported(db, tmp_path):
    """Imports the database as it then stands, and loads the study."""
    numbers = itertools.count()

    def load(overrides=None, **options):
        out = tmp_path / f"study{next(numbers)}"
        vrtool(db.save(tmp_path / "traject.db"), out, **options)
        return rd.load(out / "study.toml", overrides)

    return load
