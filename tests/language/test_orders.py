"""`customers from`: a file gives what the clean one gives, or a message that names the row."""

import json
import os

import pytest

from tests.support.field_text import field, said, with_file
from uavdsl.language import limits
from uavdsl.mission import Customer, Point

STATEMENT = 'customers from "data"'
HEADER = "name,lat,lon,demand (kg)\n"
CLEAN = HEADER + "Café,60.81,11.05,2.5\nMill,60.79,11.1,1.25\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
WRITTEN = """customer Café at (60.81 N, 11.05 E) demand 2.5 kg
             customer Mill at (60.79 N, 11.1 E) demand 1.25 kg"""


def points(*rows):
    features = [
        {"type": "Feature", "geometry": {"type": "Point", "coordinates": at}, "properties": about}
        for at, about in rows
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


SAME = {
    "clean": CLEAN,
    "semicolons": SEMICOLONS,
    "sep line": "sep=;\r\n" + SEMICOLONS.replace("\n", "\r\n"),
    "tabs in UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "byte order mark": CLEAN.encode("utf-8-sig"),
    "Windows-1252": SEMICOLONS.encode("cp1252"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "titles": 'Orders; "Monday", week 23\n\nname,Ann\n,,,\n' + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n , ,,\n"),
    "stray spaces": CLEAN.replace(",", " \xa0, ").replace("name", " NAME"),
    "quoted decimal commas": '"' + SEMICOLONS.replace(";", '","').replace("\n", '"\n"')[:-1],
    "three decimals": SEMICOLONS.replace("1,25", "1,250").replace("2,5", "2,500"),
    "thousands": HEADER.replace("kg", "g") + 'Café,60.81,11.05,"2,500"\nMill,60.79,11.1,1 250',
    "units in cells": "Lng,Lat,Weight,Customer\n11.05,60.81,2500 g,Café\n11.1,60.79,1.25KG,Mill",
    "glued headings": CLEAN.replace(HEADER, "% NODEID,LATDEG,lonDeg,parcelWtKg\n"),
    "qualified": CLEAN.replace(HEADER, "Site name,GPS Latitude,dropoff_lng,Gross weight (kg)\n"),
    "plain before qualified": "name,lat,lon,demand (kg),site lat\n" + CLEAN.removeprefix(HEADER),
    "a count and a qualified mass": "quantity,"
    + CLEAN.replace("demand", "gross weight").replace("\n", "\n1,", 2),
    "unit in words": CLEAN.replace("demand (kg)", "Weight in kilograms"),
    "other columns": CLEAN.replace("name", "Cargo,Quantity,From,Due,name")
    .replace("\nC", "\nblood,2,1 High St,2026-06-01,C")
    .replace("\nM", "\nmail,1,,,M"),
    "a row of units": CLEAN.replace(" (kg)\n", "\n,-,°,[kg]\n"),
    "a total of every column": CLEAN + "Total,121.6,22.15,3.75\n",
    "fenced": f"```csv\n{CLEAN}```\n",
    "full-width digits": CLEAN.replace("2.5", "２．５").replace("60.81", "６０．８１"),
    "an empty column of names": CLEAN.replace("\n", ",\n")
    .replace("name", "id")
    .replace("),", "),name"),
    "hemispheres": CLEAN.replace("60.81", '"60°48\'36"" N"').replace("11.05", "11.05 E"),
    "total, comment, second header": CLEAN + HEADER + "# checked, twice\nTotal,,,3.75\n",
    "the base's row": CLEAN + "0,60.80001,11.07,-1\n",
    "GeoJSON": points(
        ([11.05, 60.81], {"Name": "Café", "weight_kg": 2.5}),
        ([11.1, 60.79, 130], {"Name": "Mill", "weight_kg": "1250 g"}),
    ),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_ways_to_save_the_same_orders(tmp_path, content):
    read = with_file(tmp_path, content, STATEMENT).checked()
    assert read.customers == field(WRITTEN).checked().customers


def test_braces_name_the_columns(tmp_path):
    content = "Who?,Y,X,Parcel size,weight (g)\nA,60.81,11.05,5,7\n"
    braces = ' { name who; lat Y; lon X\n demand "parcel size" in lb }'
    (customer,) = with_file(tmp_path, content, STATEMENT + braces).checked().customers
    assert (customer.name, customer.demand) == ("A", 2.26796185)


def test_braces_may_have_an_entry_on_each_line(tmp_path):
    content = CLEAN.replace("name", "N").replace("demand", "D")
    read = with_file(tmp_path, content, STATEMENT + " {\n  name N\n  demand D\n}").checked()
    assert read.customers == field(WRITTEN).checked().customers


@pytest.mark.parametrize(
    "headings",
    ["deliver after,deliver by", "Time window start,Time window end", "arrive_from,arrive_by"],
)
def test_hours_under_longer_headings(tmp_path, headings):
    content = f"{HEADER[:-1]},{headings},Delivery priority\nA,60.8,11,2,09:00,10:00,3"
    (customer,) = with_file(tmp_path, content, STATEMENT).checked().customers
    assert (customer.hours, customer.priority) == ((3600, 7200), 3)


@pytest.mark.parametrize(
    ("heading", "cell", "cure"),
    [("Visit", "09:00-10:00", "{ between Visit }"), ("Quantity", "3", "{ ignore Quantity }")],
)
def test_an_unread_column_that_may_matter_is_warned_of(tmp_path, heading, cell, cure):
    content = f"{HEADER[:-1]},{heading}\nA,60.8,11,2,{cell}"
    assert f"`{heading}`" in said(with_file(tmp_path, content, STATEMENT).warnings)
    cured = with_file(tmp_path, content, f"{STATEMENT} {cure}")
    assert (cured.checked().customers[0].demand, cured.warnings) == (2, ())


def test_a_customer_may_be_called_total(tmp_path):
    mission = with_file(tmp_path, CLEAN.replace("Mill", "Total"), STATEMENT).checked()
    assert mission.customers[1].name == "Total"


def test_a_code_page_is_named_or_warned_of(tmp_path):
    content = CLEAN.replace("Café", "Київ").encode("cp1251")
    assert "read as Windows-1252" in said(with_file(tmp_path, content, STATEMENT).warnings)
    named = with_file(tmp_path, content, STATEMENT + " { encoding windows-1251 }")
    assert (named.checked().customers[0].name, named.warnings) == ("Київ", ())


def test_planar_orders_with_hours_and_no_names(tmp_path):
    content = """x (km),y_m,demand,priority,opens,closes,hours
        1,-2,1 kg,2,09:00,10:30 AM
        1,-2,1 kg,,,10 min
        1,-2,1 kg,,,,23:00-01:00
        1,-2,1 kg"""
    mission = with_file(tmp_path, content, STATEMENT, base="0 m, 0 m").checked()
    assert mission.customers[0] == Customer("1", Point(10**6, -2000), 1, 2, (3600, 9000))
    assert [c.hours for c in mission.customers[1:]] == [(0, 600), (54_000, 61_200), None]


@pytest.mark.parametrize(
    ("content", "place", "words"),
    [
        (CLEAN.replace(" (kg)", ""), (1, 14), "`demand` has no unit of mass"),
        (CLEAN.replace("kg", "stone"), (1, 14), "has no unit of mass"),
        (CLEAN.replace("demand (kg)", "loading"), (1, 1), "no column for `demand`"),
        (CLEAN.replace("(kg)", "(kg),weight (kg)"), (1, 26), "could be `demand`"),
        (CLEAN.replace("lat,lon", "x,y"), (1, 1), "{ lat Y; lon X }"),
        (CLEAN.replace("1.25", ""), (3, 17), "the value of `demand (kg)` is missing"),
        (CLEAN.replace("1.25", "heavy"), (3, 17), "needs a number"),
        (CLEAN.replace("1.25", "2 m"), (3, 17), "takes kg, g"),
        (CLEAN.replace("1.25", "-1"), (3, 17), "cannot be negative"),
        (CLEAN.replace("1.25", "1,25"), (3, 1), "this row has 5 cells"),
        (HEADER[:-1] + ",note\nA,60.8,11,2,5,\nB,60.8,11,2,", (2, 1), "this row has 6 cells"),
        (HEADER.replace(",", ";") + "A;60.81;11.05;1,250", (2, 15), "thousands or decimals"),
        (CLEAN.replace("60.79,11.1", "11.1,60.79"), (3, 1), "look swapped"),
        (CLEAN.replace("60.79", "60.79 E"), (3, 6), "is a longitude"),
        (CLEAN.replace("Mill", "Hub"), (3, 1), "already at line 2 of the mission"),
        (CLEAN.replace("Mill", ""), (3, 1), "a name cannot be empty"),
        (CLEAN.replace("Mill", '"Mill'), (3, 1), "quote is never closed"),
        (HEADER[:-1] + ",opens\nA,60.8,11,2,9", (2, 13), "needs a time"),
        (HEADER[:-1] + ",opening hours\nA,60.8,11,2,2-4", (2, 13), "needs"),
        (HEADER[:-1] + ",due\nA,60.8,11,2,01/06/2026 9:00", (2, 13), "day or the month"),
        ("", (0, 0), "empty"),
        (points(([60.8, 11], {"demand": "1 kg"})), (0, 0), "feature 1: latitude and longitude"),
        ('{"type":\n ]', (2, 2), "not valid JSON"),
    ],
)
def test_an_error_points_at_the_file_and_at_the_statement(tmp_path, content, place, words):
    at_statement, in_file = with_file(tmp_path, content, STATEMENT).errors
    assert (at_statement.line, at_statement.column) == (1, 16)
    assert (in_file.file, in_file.line, in_file.column) == (str(tmp_path / "data"), *place)
    assert words in str(in_file)


def test_the_heading_and_the_braces_must_agree(tmp_path):
    errors = with_file(tmp_path, CLEAN, STATEMENT + " { demand in lb }").errors
    assert "is in kg, and the mission says `in lb`" in said(errors)


def test_the_limit_counts_written_customers_too(tmp_path):
    content = "x_m,y_m,demand_kg\n" + "1,2,3\n" * limits.MAX_CUSTOMERS
    lines = STATEMENT + "\ncustomer A at (1 m, 1 m) demand 1 kg"
    errors = with_file(tmp_path, content, lines, base="0 m, 0 m").errors
    assert (errors[1].line, errors[1].message) == (
        5001,
        "this is over the limit of 5,000 customers",
    )


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_not_waited_for(tmp_path):
    os.mkfifo(tmp_path / "data")
    assert "a pipe or a device" in said(field(STATEMENT, tmp_path).errors)
