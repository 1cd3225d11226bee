//! Headers that hint at a role, without being taken for it.

/// Other names that people give to the column of a role.
pub(super) fn synonyms(role: &str) -> &'static str {
    match role {
        "count" => "n freq frequency number households nhouseholds groups pens weight",
        "index" => "indexcase isindex primary primarycase inoculated seeder challenged",
        "infectives" => {
            "index indexcases initial initialinfectives infectious inoculated seeders i0"
        }
        "infection_time" => "infectiondate dateofinfection timeofinfection infectionday infection",
        "removal_time" => {
            "removaldate dateofremoval removalday removal removed recoverytime recoverydate"
        }
        "exposure_time" => "exposuredate dateofexposure exposureday exposure exposed",
        "group" => "pen cage isolator room pair",
        "time" => "day dpi dpc date",
        "status" => "result ct value positive",
        "duration" => "dt deltat",
        "onset" => "onsetdate dateofonset dateonset onsetday symptomonset",
        "household" => {
            "hh hhid householdid house houseid home family familyid householdno \
            householdnumber"
        }
        "start" => "startdate startday followupstart enrolled enrolment enrollment",
        "end" => "enddate endday followupend endoffollowup lastday lastseen censored censordate",
        "arrival" => "admission admitted admissiondate arrivaldate arrived",
        "removal" => "discharge discharged dischargedate removaldate removed culled culldate",
        "imported" => {
            "import imports importation importations importedcase importedcases isimported \
            travelrelated"
        }
        "treatment" => "vaccine vaccinated arm trt",
        "infector" => "source sourceid parent parentid from",
        "ongoing" => "censored open active running",
        "used_infectivity" => "c",
        "last_generation" => "z",
        _ => "",
    }
}
