"""More offices: the awkward shapes, in other languages and other systems' words. All names are sample
data."""

from formats.offices import (
    HOMELESS,
    IN_DESKS,
    ROOMS,
    SIZELESS,
    STAFF,
    USUAL,
    WITHOUT_CY,
    Figures,
    staff,
    translated,
    with_column,
    with_rows,
)

MORE_OFFICES = {
    "German standards by pay grade": (
        """[Mitarbeitende]
        Pers.-Nr.|Nachname|Vorname|Lehrstuhl|Entgeltgruppe|Dienstzimmer
        1001|Ash|Ada|Red|W3|101
        1002|Birch|Bo|Red|E13|102
        1003|Cole|Cy|Blue|E13|201
        [Flächenrichtwerte]
        Entgeltgruppe|Richtwert in m²
        W3|15
        E13|7
        [Raumliste]
        Raum-Nr.|Etage|NUF (m²)|Raumnutzung
        101|1|14|Einzelbüro
        102|1|20|Büroraum
        103|1|6|Putzmittel
        104|1|9|Teeküche
        201|2|11|Büro
        202|2|30|Treppenhaus""",
        USUAL,
    ),
    "German shares of posts": (
        """[Stellenplan]
        Name|Referat|Stellenanteil|m² je VZÄ|Raum|Austritt
        Ada Ash|Red|1|10|101
        Bo Birch|Red|0,5|10|102
        Cy Cole|Blue|0,8|10|201|31.12.2099
        Di Dale|Blue|1|10|201|31.03.2021
        [Räume]
        Raum|Stockwerk|Größe
        101|EG|14
        102|EG|20
        201|1. OG|11""",
        USUAL._replace(need=23),
    ),
    "German occupancy plan": (
        """[Belegungsplan]
        Zimmer|Etage|Arbeitsplätze|Belegt durch
        101|1|1|Ada Ash
        102|1|2|Bo Birch, Cy Cole
        201|2|1|unbesetzt""",
        IN_DESKS._replace(teams=0),
    ),
    "German posts to be filled, and assistants": (
        """[Personal]
        Name|Arbeitsgruppe|Anzahl Personen|Bedarf pro Person (qm)
        Ada Ash|Red|1|12
        N.N.|Red|1|8
        N.N.|Blue|1|8
        Hilfskräfte|Blue|3|4
        Gesamt||6
        [Räume]
        Raum|Ebene|Fläche
        101|1|14
        102|1|20
        201|2|11""",
        Figures(6, 40, 2, 0, 3, 2, 45),
    ),
    "French shares and standards": (
        """[Effectifs]
        Matricule|Collaborateur|Direction|Catégorie|Quotité|Bureau actuel
        A1|Ada Ash|Red|Cadre|100%|101
        A2|Bo Birch|Red|Agent|50%|102
        A3|Cy Cole|Blue|Agent|80%|201
        [Ratios]
        Catégorie|m² par ETP
        Cadre|12
        Agent|10
        [Tableau des surfaces]
        N° pièce|Étage|SUN (m²)
        101|1er|14
        102|1er|20
        201|2e|11""",
        USUAL._replace(need=25),
    ),
    "French desks, with a teleworker": (
        """[Salariés]
        Nom et prénom|Pôle|Bureau|Mode de travail
        Ada Ash|Red|101|Sur site
        Bo Birch|Red|102|Hybride
        Cy Cole|Blue|201|Présentiel
        Di Dale|Blue||Télétravail total
        [Bureaux]
        Bureau|Étage|Nb de postes|Postes libres
        101|1|1|0
        102|1|2|1
        201|2|1|0""",
        IN_DESKS,
    ),
    "French seating": (
        """[Plan d'occupation]
        Poste de travail|Bureau|Étage|Occupé par|Équipe
        101-1|101|1|Ada Ash|Red
        102-1|102|1|Bo Birch|Red
        102-2|102|1|Disponible
        201-1|201|2|Cy Cole|Blue""",
        IN_DESKS,
    ),
    "Spanish leavers and uses": (
        """[Plantilla]
        Apellidos|Nombre|Área|Superficie necesaria|Despacho|Estado
        Ash|Ada|Red|12|101|Alta
        Birch|Bo|Red|8|102|Alta
        Cole|Cy|Blue|9|201|Jubilado
        [Inventario de locales]
        Local|Piso|Superficie útil|Tipo de espacio
        101|1|14|Despacho
        102|1|20|Oficina
        103|1|5|Aseos
        104|1|7|Cuarto de limpieza
        201|2|11|Despacho
        202|2|18|Sala de juntas""",
        WITHOUT_CY,
    ),
    "Spanish programme of needs": (
        """[Programa de necesidades]
        Departamento|Puesto|Nº de personas|m² por persona
        Red|Jefe|1|12
        Red|Técnico|4|6
        Blue|Técnico|2|6
        [Despachos]
        Despacho|Planta|m2
        101|1|14
        102|1|20
        201|2|11""",
        Figures(7, 48, 2, 0, 3, 2, 45),
    ),
    "Italian standards by role": (
        """[Dipendenti]
        Matricola|Nominativo|Struttura|Qualifica|Stanza|Data cessazione
        1|Ada Ash|Red|Ordinario|101
        2|Bo Birch|Red|Assegnista|102
        3|Cy Cole|Blue|Assegnista|201
        4|Di Dale|Blue|Assegnista||31/01/2020
        [Parametri]
        Qualifica|Mq pro capite
        Ordinario|15
        Assegnista|7
        [Vani]
        Codice vano|Piano|Superficie|Destinazione d'uso
        101|Terra|14|Studio docente
        102|Terra|20|Ufficio
        103|Terra|5|Servizi igienici
        104|Terra|9|Disimpegno
        201|Primo|11|Ufficio
        202|Primo|4|Ripostiglio""",
        USUAL,
    ),
    "Italian survey": (
        """[Censimento]
        Piano|Stanza|Postazioni|Occupante|Gruppo di ricerca
        1|101|1|Ada Ash|Red
        1|102|2|Bo Birch|Red
        1|102|2|Cy Cole|Blue
        2|201|1|libera""",
        IN_DESKS,
    ),
    "Dutch norms and uses": (
        """[Medewerkers]
        Naam|Afdeling|Functie|Dienstverband (fte)|Kamer|Datum uit dienst
        Ada Ash|Red|Hoogleraar|1|101
        Bo Birch|Red|Promovendus|0,5|102
        Cy Cole|Blue|Promovendus|0,8|201
        Di Dale|Blue|Promovendus|1||31-01-2020
        [Ruimtenormen]
        Functie|m2 per fte
        Hoogleraar|12
        Promovendus|10
        [Ruimtes]
        Ruimte|Verdieping|NVO|Ruimtesoort
        101|BG|14|Kantoorruimte
        102|BG|20|Werkkamer
        103|BG|5|Toiletgroep
        104|BG|3|Werkkast
        201|1|11|Kantoor
        202|1|20|Overlegruimte""",
        USUAL._replace(need=25),
    ),
    "Portuguese leavers and uses": (
        """[Colaboradores]
        Nome completo|Lotação|Área necessária (m²)|Gabinete|Situação
        Ada Ash|Red|12|101|Ativo
        Bo Birch|Red|8|102|Férias
        Cy Cole|Blue|9|201|Desligado
        [Salas]
        Sala|Pavimento|Área (m²)|Finalidade
        101|Térreo|14|Gabinete
        102|Térreo|20|Escritório
        103|Térreo|5|Banheiro
        104|Térreo|7|Copa
        201|1º andar|11|Gabinete
        202|1º andar|9|Almoxarifado""",
        WITHOUT_CY,
    ),
    "Swedish shares and leavers": (
        """[Personal]
        Förnamn|Efternamn|Avdelning|Sysselsättningsgrad|Kvm per heltid|Kontor|Slutdatum
        Ada|Ash|Red|100|10|101
        Bo|Birch|Red|50|10|102
        Cy|Cole|Blue|80|10|201
        Di|Dale|Blue|100|10||2020-05-31
        [Lokaler]
        Rum|Våningsplan|Area|Rumstyp
        101|1|14|Cellkontor
        102|1|20|Kontorsrum
        103|1|5|Städ
        104|1|12|Fikarum
        201|2|11|Kontor
        202|2|6|Förråd
        203|2|9|Fläktrum""",
        USUAL._replace(need=23),
    ),
    "Polish posts and uses": (
        """[Pracownicy]
        Lp.|Nazwisko|Imię|Komórka organizacyjna|Stanowisko|Pokój
        1|Ash|Ada|Red|Profesor|101
        2|Birch|Bo|Red|Adiunkt|102
        3|Cole|Cy|Blue|Adiunkt|201
        [Normatywy]
        Stanowisko|Powierzchnia na osobę
        Profesor|15
        Adiunkt|7
        [Pomieszczenia]
        Nr pom.|Piętro|Powierzchnia|Przeznaczenie
        101|parter|14|Gabinet
        102|parter|20|Pokój biurowy
        103|parter|5|Toaleta damska
        104|parter|8|Pomieszczenie socjalne
        201|I piętro|11|Biuro
        202|I piętro|16|Klatka schodowa
        Razem||74""",
        USUAL,
    ),
    "Polish occupants in a cell": (
        """[Pokoje]
        Nr pokoju|Piętro|Liczba biurek|Użytkownicy
        101|1|1|Ada Ash
        102|1|2|Bo Birch; Cy Cole
        201|2|1|wolny""",
        IN_DESKS._replace(teams=0),
    ),
}

MORE_OFFICES |= {
    "a directory's export": (
        """[users]
        displayName|userPrincipalName|department|jobTitle|officeLocation|accountEnabled
        Ada Ash|a@x.org|Red|Lead|101|True
        Bo Birch|b@x.org|Red|Analyst|102|True
        Cy Cole|c@x.org|Blue|Analyst|201|True
        Di Dale|d@x.org|Blue|Analyst|201|False
        [Spaces]
        Space Name|Floor Name|Seat Count
        101|1|1
        102|1|2
        201|2|1""",
        IN_DESKS,
    ),
    "an HR system's export": (
        """[Report]
        Worker|Employee ID|Supervisory Organization|Work Space|Worker Status|Space Entitlement
        Ada Ash|101|Red|101|Active|12
        Bo Birch|102|Red|102|On Leave|8
        Cy Cole|103|Blue|201|Terminated|9\n"""
        + ROOMS,
        WITHOUT_CY,
    ),
    "a room schedule from a model": (
        STAFF
        + """[Room Schedule]
        Room Schedule
        Number|Name|Level|Area|Perimeter|Occupancy
        101|Office|Level 1|14 m²|15000
        102|Open Office|Level 1|20 m²|18000
        103|Acc. WC|Level 1|4 m²|8000
        104|Cleaner's Cupboard|Level 1|2 m²|6000
        Level 1: 4|||40 m²
        201|Office|Level 2|11 m²|14000
        202|Comms Rm|Level 2|6 m²|9000
        Level 2: 2|||17 m²
        Grand total: 6|||57 m²""",
        USUAL,
    ),
    "a room that is not placed": (
        STAFF
        + """[Rooms]
        Number|Level|Area
        101|1|14 m²
        102|1|20 m²
        201|2|11 m²
        202|Not Placed|Not Placed""",
        USUAL,
    ),
    "a total under every column of numbers": (STAFF + ROOMS + "404|4|45", USUAL),
    "a total with no word": (STAFF + "||29\n" + ROOMS + "||45", USUAL),
    "uses as estates name them": (
        STAFF
        + """[Estate]
        Room Ref|Floor|NIA|Primary Function
        101|1|14|Academic office
        102|1|20|PGR write-up
        103|1|5|Gents
        104|1|5|Ladies
        105|1|9|Balance area
        106|1|7|Prayer room
        107|1|9|Reception
        108|1|3|Bin store
        201|2|11|Admin
        202|2|4|IDF
        203|2|6|Lactation room
        204|2|2|Phone booth""",
        USUAL,
    ),
    "students by the dozen": (
        """[Demand]
        Occupant|Group|No.|Area each
        Ada Ash|Red|1|12
        PhD students|Red|4|4
        Visitors|Blue|2|5\n"""
        + ROOMS,
        Figures(7, 38, 2, 0, 3, 2, 45),
    ),
    "a team's size": (
        """[Groups]
        Research group|Team size|Space per head
        Red|4|6
        Blue|2|5\n"""
        + ROOMS,
        Figures(6, 34, 2, 0, 3, 2, 45),
    ),
    "standards across the page": (
        """[Staff]
        Name|Team|Grade|Room
        Ada Ash|Red|Professor|101
        Bo Birch|Red|Lecturer|102
        Cy Cole|Blue|Lecturer|201
        [Standards]
        Grade|Minimum m²|Recommended m²|Maximum m²
        Professor|12|15|18
        Lecturer|6|7|9\n"""
        + ROOMS,
        USUAL,
    ),
    "a leaver in the notes": (
        """[Staff]
        Name|Team|Space needed (m²)|Room|Comments
        Ada Ash|Red|12|101|Needs a window
        Bo Birch|Red|8|102
        Cy Cole|Blue|9|201|LEFT\n"""
        + ROOMS,
        WITHOUT_CY,
    ),
    "leavers under a heading of their own": (STAFF + "\nLeavers\nDi Dale|Red|5|101\n" + ROOMS, USUAL),
    "a header on every page": (
        STAFF + ROOMS.replace("201|", "Page 1 of 2\nRoom|Floor|Area (m²)\n201|"),
        USUAL,
    ),
    "a room's length and width": (
        STAFF + "[Rooms]\nRoom|Floor|Length (m)|Width (m)\n101|1|4|3.5\n102|1|5|4\n201|2|4|2.75",
        USUAL,
    ),
    "floors side by side": (
        STAFF
        + """[Rooms]
        Ground floor|||First floor
        Room|Area (m²)||Room|Area (m²)
        101|14||201|11
        102|20""",
        USUAL,
    ),
    "teams side by side": (
        """[Staff]
        Red||||Blue
        Name|Size|Room||Name|Size|Room
        Ada Ash|12|101||Cy Cole|9|201
        Bo Birch|8|102\n"""
        + ROOMS,
        USUAL,
    ),
    "ditto marks": (STAFF.replace("Birch|Red", 'Birch|"') + ROOMS.replace("102|1", '102|"'), USUAL),
    "rooms with the word before the number": (
        STAFF.replace("|101", "|Room 101").replace("|102", "|Rm. 102").replace("|201", "|rm201") + ROOMS,
        USUAL,
    ),
    "a desk column beside the room": (
        """[Staff]
        Name|Team|Room|Desk
        Ada Ash|Red|101|1
        Bo Birch|Red|102|2
        Cy Cole|Blue|201|1
        [Rooms]
        Room|Floor|No. of desks
        101|1|1
        102|1|2
        201|2|1""",
        IN_DESKS,
    ),
    "a visitor with no desk": (
        """[People]
        Name|Team|Size|Room|Desk type
        Ada Ash|Red|12|101|Fixed
        Bo Birch|Red|8|102|Fixed
        Cy Cole|Blue|9|201|Fixed
        Di Dale|Blue|9||Remote\n"""
        + ROOMS,
        USUAL,
    ),
    "standards with a header of two rows": (
        """[Staff]
        Name|Team|Level|Room
        Ada Ash|Red|L7|101
        Bo Birch|Red|L4|102
        Cy Cole|Blue|L4|201
        [Workspace guidelines]
        Level|Description|Workspace type|Target area (m²)
        L7|Director|Office|15
        L4|Associate|Open|7\n"""
        + ROOMS,
        USUAL,
    ),
    "French heading rows": (
        """[Personnel]
        Nom|Surface allouée|Bureau
        Équipe Red
        Ada Ash|12|101
        Bo Birch|8|102
        Équipe Blue
        Cy Cole|9|201
        [Locaux]
        Bureau|Surface
        Rez-de-chaussée
        101|14
        102|20
        Sous-total|34
        1er étage
        201|11
        Sous-total|11""",
        USUAL,
    ),
    "Spanish sheets by team": (
        """[Red]
        Nombre y apellidos|Espacio requerido|Oficina
        Ada Ash|12|101
        Bo Birch|8|102
        [Blue]
        Nombre y apellidos|Espacio requerido|Oficina
        Cy Cole|9|201
        [Oficinas]
        Oficina|Nivel|Metros
        101|1|14
        102|1|20
        201|2|11""",
        USUAL,
    ),
    "Swedish desks": (
        """[Placering]
        Rum|Våning|Plats|Namn|Grupp
        101|1|1|Ada Ash|Red
        102|1|1|Bo Birch|Red
        102|1|2|Ledig
        201|2|1|Cy Cole|Blue""",
        IN_DESKS,
    ),
    "Dutch occupant columns": (
        """[Kamerindeling]
        Kamer|Etage|Capaciteit|Bewoner 1|Bewoner 2
        101|1|1|Ada Ash
        102|1|2|Bo Birch|Cy Cole
        201|2|1""",
        IN_DESKS._replace(teams=0),
    ),
    "Portuguese headcounts": (
        """[Necessidades]
        Setor|Cargo|Qtd. de pessoas|Área por pessoa
        Red|Gerente|1|12
        Red|Analista|4|6
        Blue|Analista|2|6
        [Espaços]
        Sala|Piso|Área
        101|1|14
        102|1|20
        201|2|11""",
        Figures(7, 48, 2, 0, 3, 2, 45),
    ),
    "Polish leavers by date": (
        """[Kadra]
        Pracownik|Dział|Potrzebna powierzchnia|Pokój|Data rozwiązania umowy
        Ada Ash|Red|12|101
        Bo Birch|Red|8|102
        Cy Cole|Blue|9|201|2020-01-31
        [Pokoje]
        Pokój|Piętro|Metraż
        101|1|14
        102|1|20
        201|2|11""",
        WITHOUT_CY,
    ),
    "Italian FTE": (
        """[Personale]
        Cognome|Nome|Area|% part-time|Mq per FTE|Ufficio
        Ash|Ada|Red|100|10|101
        Birch|Bo|Red|50|10|102
        Cole|Cy|Blue|80|10|201
        [Uffici]
        Ufficio|Piano|Mq
        101|1|14
        102|1|20
        201|2|11""",
        USUAL._replace(need=23),
    ),
    "a tick for WFH": (with_column(STAFF, "Works from home?", "No", "No", "Yes") + ROOMS, WITHOUT_CY),
    "on site is no": (with_column(STAFF, "On site", "Yes", "Yes", "No") + ROOMS, WITHOUT_CY),
    "contract ended": (with_column(STAFF, "Contract status", "Live", "Live", "Expired") + ROOMS, WITHOUT_CY),
    "occupiable flag": (
        STAFF + with_column(with_rows(ROOMS, "103|1|5"), "Occupiable", "1", "1", "1", "0"),
        USUAL,
    ),
    "refurbishment": (
        STAFF
        + with_column(
            with_rows(ROOMS, "103|1|5"), "Room status", "In use", "In use", "In use", "Under refurbishment"
        ),
        USUAL,
    ),
    "non-assignable category": (
        STAFF
        + with_column(
            with_rows(ROOMS, "103|1|5"),
            "Space category",
            "Assignable",
            "Assignable",
            "Assignable",
            "Non-assignable",
        ),
        USUAL,
    ),
    "DIN codes": (
        STAFF
        + with_column(
            with_rows(ROOMS, "103|1|5", "104|1|9"), "DIN 277", "NUF 2", "NUF 2", "NUF 2", "VF", "TF"
        ),
        USUAL,
    ),
    "desks as workpoints": (
        SIZELESS
        + """[Floors]
        Zone|Level|Workpoints|Occupied|Vacant
        101|1|1|1|0
        102|1|2|1|1
        201|2|1|1|0""",
        IN_DESKS,
    ),
    "persons per room": (
        SIZELESS
        + """[Rooms]
        Room|Floor|Persons
        101|1|1
        102|1|2
        201|2|1""",
        IN_DESKS,
    ),
    "how many can sit": (
        SIZELESS
        + """[Offices]
        Office no.|Storey|How many can sit
        101|1|1
        102|1|2
        201|2|1""",
        IN_DESKS,
    ),
    "square feet as SF": (
        """[Employees]
        Employee Name|Cost Center|Office #|Req. SF
        Ada Ash|Red|101|120
        Bo Birch|Red|102|80
        Cy Cole|Blue|201|90
        [Offices]
        Office #|Floor|USF|RSF
        101|1|140|160
        102|1|200|230
        201|2|110|126""",
        Figures(3, 290, 2, 3, 3, 2, 450, 0, "ft²"),
    ),
    "namesakes with a login": (
        with_column(with_rows(STAFF, "Ada Ash|Blue|5|102"), "NetID", "aa1", "bb", "cc", "aa2") + ROOMS,
        USUAL._replace(people=4, need=34, placed=4),
    ),
    "vacant with role": (
        with_rows(STAFF, "Vacant - Lecturer|Red|5|", "Vacant - Lecturer|Blue|5|") + ROOMS,
        USUAL._replace(people=5, need=39),
    ),
    "occupants with roles": (
        HOMELESS + with_column(ROOMS, "Occupants", "Ada Ash (Prof)", "Bo Birch (PhD); Cy Cole (PhD)", ""),
        USUAL,
    ),
    "occupants with and": (
        HOMELESS + with_column(ROOMS, "Occupants", "Ada Ash", "Bo Birch and Cy Cole", ""),
        USUAL,
    ),
    "occupants with titles": (
        HOMELESS + with_column(ROOMS, "Occupants", "Prof. Ada Ash", "Dr Bo Birch, Dr Cy Cole", ""),
        USUAL,
    ),
    "floors as sheets with totals": (
        STAFF
        + """[Level 1]
        No|Description|Area m2
        101|Office|14
        102|Office|20
        103|Toilets|8
        |Total|42
        [Level 2]
        No|Description|Area m2
        201|Office|11
        |Total|11""",
        USUAL,
    ),
    "a cover sheet and a pivot": (
        """[Cover]
        Space review
        Prepared by|Estates
        Version|3
        [By team]
        Row Labels|Count of Name|Sum of Size
        Red|2|20
        Blue|1|9
        Grand Total|3|29\n"""
        + STAFF
        + ROOMS,
        USUAL,
    ),
    "a size among other words": (STAFF.replace("Space needed (m²)", "Bench space needed") + ROOMS, USUAL),
    "a floor under a strange heading": (STAFF + ROOMS.replace("Floor", "Zorp"), USUAL),
    "row numbers with gaps": (
        with_column(STAFF.replace("Space needed", "Area each"), "No.", "1", "2", "7") + ROOMS,
        USUAL,
    ),
    "row numbers that begin again": (with_column(STAFF, "No.", "1", "2", "1") + ROOMS, USUAL),
    "no office of one's own": (with_column(STAFF, "Office?", "yes", "no", "no") + ROOMS, USUAL),
    "absent on the day": (with_column(STAFF, "Present", "yes", "no", "yes") + ROOMS, USUAL),
    "a desk on the left": (with_column(STAFF, "Desk side", "Left", "Right", "Window") + ROOMS, USUAL),
    "one title over two lists": (
        STAFF
        + staff(
            "Estates survey",
            "Room|Floor|Area||Room|Floor|Area",
            "101|1|14||102|1|20",
            "201|2|11",
            title="Rooms",
        ),
        USUAL,
    ),
    "a room whose number and area are sums by chance": (
        HOMELESS + staff("Room|Area", "101|10", "102|10", "203|20", title="Rooms"),
        Figures(3, 29, 2, 0, 3, 1, 40),
    ),
    "a building's heading just under the header": (
        STAFF + staff("Room|Area (m²)", "BLOCK A", "101|14", "102|20", "BLOCK B", "201|11", title="Rooms"),
        USUAL,
    ),
    "a count in a name": (
        staff("Name|Team|m² each", "Ada Ash|Red|12", "4 PhD students|Red|4", "Visitors (x2)|Blue|5") + ROOMS,
        Figures(7, 38, 2, 0, 3, 2, 45),
    ),
    "a schedule whose occupants are joined by a word": (
        staff(
            "Room|Floor|Desks|Occupants",
            "101|1|1|José Ortega y Gasset",
            "102|1|2|Bo Birch and Cy Cole",
            "201|2|1",
            title="Rooms",
        ),
        IN_DESKS._replace(teams=0),
    ),
}

# Each is a staff list's title and header, and a room list's.
_WORDINGS = [
    (
        "Belegschaft",
        "Name, Vorname|Sachgebiet|benötigte Fläche|derzeitiges Büro",
        "Raumprogramm",
        "Zi.-Nr.|OG|qm|max. Belegung",
    ),
    (
        "Employés",
        "Employé(e)|Unité administrative|Superficie allouée|Local occupé",
        "Espaces",
        "Numéro de local|Étage|Aire nette|Postes de travail",
    ),
    (
        "Hoja1",
        "Trabajador|Gerencia|Área requerida|Oficina asignada",
        "Hoja2",
        "Oficina|Piso|Área (m2)|Capacidad (personas)",
    ),
    (
        "Foglio1",
        "Dipendente|Ufficio di appartenenza|Fabbisogno (mq)|Stanza attuale",
        "Foglio2",
        "Stanza|Piano|Dimensioni|Posti a sedere",
    ),
    (
        "Risorse umane",
        "Risorsa|Centro di costo|Spazio richiesto|Locale assegnato",
        "Planimetria",
        "ID locale|Piano|Superficie calpestabile|N. postazioni",
    ),
    (
        "Blad1",
        "Naam medewerker|Organisatie-eenheid|Ruimtebehoefte|Huidige werkplek",
        "Blad2",
        "Ruimtecode|Verd.|Oppervlakte in m2|Aantal bureaus",
    ),
    ("Formatie", "Werknemer|Kostenplaats|Benodigde m2|Kamernr.", "Kamers", "Kamernr.|Etage|M2|Max. personen"),
    (
        "Folha1",
        "Nome do funcionário|Centro de custo|Espaço necessário|Sala ocupada",
        "Folha2",
        "Código da sala|Piso|Área bruta|Nº de lugares",
    ),
    (
        "Equipe",
        "Colaborador(a)|Gerência|Demanda de área|Localização atual",
        "Layout",
        "Ambiente|Pav.|Metragem|Posições de trabalho",
    ),
    ("Blad1", "Namn|Kostnadsställe|Behov kvm|Nuvarande rum", "Blad2", "Rumsnummer|Vån|Storlek|Antal platser"),
    (
        "Medarbetarlista",
        "För- och efternamn|Organisatorisk enhet|Önskad yta|Rumsplacering",
        "Lokalförteckning",
        "Lokal-ID|Plan|LOA|Max antal personer",
    ),
    (
        "Arkusz1",
        "Nazwisko i imię|Jednostka organizacyjna|Zapotrzebowanie na powierzchnię|Obecny pokój",
        "Arkusz2",
        "Pomieszczenie|Poziom|Powierzchnia netto|Liczba miejsc",
    ),
    (
        "Zatrudnienie",
        "Osoba|Pion|Przydział m2|Nr biura",
        "Biura",
        "Nr biura|Piętro|Wielkość|Maks. liczba osób",
    ),
    (
        "Headcount",
        "Associate|Line of business|Space req'd|Current seat",
        "Inventory",
        "Space ID|Floor no.|Usable area|Seating capacity",
    ),
    (
        "Sheet1",
        "Staff member|Reporting unit|Area entitlement|Sits in",
        "Sheet2",
        "Door number|Lvl|Size sqm|# desks",
    ),
    (
        "Academics",
        "Faculty member|Discipline|Space norm|Office allocation",
        "Accommodation",
        "Room identifier|Floor level|NUA|Design occupancy",
    ),
    (
        "Org chart",
        "Team member|Practice|Footprint (m2)|Desk location",
        "Stacking",
        "Neighborhood|Floor|Area|Work points",
    ),
    (
        "Personalübersicht",
        "Nutzername|Organisationseinheit (OE)|Sollfläche|Ist-Raum",
        "Raumdaten",
        "Raumkennung|Stockw.|Raumgröße in m²|Anz. Arbeitspl.",
    ),
    (
        "Trombinoscope",
        "Collaborateurs|Équipes|Surf. nécessaire|Bur. actuel",
        "Plan",
        "Réf. local|Niv.|Surf.|Nb postes",
    ),
    (
        "Rubrica",
        "Nome e cognome|Dip.|Superf. richiesta|Uff. attuale",
        "Locali",
        "Cod. locale|Liv.|Superf.|Num. postaz.",
    ),
    ("Smoelenboek", "Medew.|Afd.|Benodigde opp.|Huidige kamer", "Plattegrond", "Kamer|Verdiep.|Opp.|Werkpl."),
    ("Telefonlista", "Anställd|Avdelning/enhet|Ytkrav|Rum idag", "Ritning", "Rum nr|Våning|Yta m²|Platser"),
    (
        "Książka telefoniczna",
        "Pracownik|Zesp.|Wymagana pow.|Pok.",
        "Rzut",
        "Nr pomieszcz.|Kond.|Pow.|Il. miejsc",
    ),
    (
        "Occupiers",
        "Occupier|Business area|Requirement (sqm)|Existing room",
        "Premises",
        "Unit|Level|NIA (sqm)|Workspaces",
    ),
    ("Gens", "Personne|Labo|m² souhaités|Salle", "Salles", "Salle|Étage|Taille|Places"),
    (
        "Funcionarios",
        "Funcionario|Centro|Metros necesarios|Despacho asignado",
        "Salas",
        "Identificador|Planta|Tamaño|Aforo",
    ),
    (
        "Gente",
        "Nombre completo|Equipo de trabajo|Necesidad de espacio|Sala",
        "Oficinas",
        "Nro. oficina|Piso|Mts2|Cant. escritorios",
    ),
    (
        "Collega's",
        "Volledige naam|Team|Gewenste oppervlakte|Zit nu in",
        "Lokalen",
        "Lokaal|Verdieping|Grootte|Zitplaatsen",
    ),
    (
        "Osoby",
        "Imię|Zespół|Niezbędna powierzchnia|Numer pokoju",
        "Sale",
        "Sala|Piętro|Pole powierzchni|Ilość biurek",
    ),
]
MORE_OFFICES |= {f"{words[0]} and {words[2]}": translated(*words) for words in _WORDINGS}
