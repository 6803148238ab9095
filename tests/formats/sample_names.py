# ruff: noqa: E501
"""Made-up staff lists, each with the code page in which Excel would save it."""

NAMES = {
    "German": ("cp1252", "Jürgen Müller, Björn Weiß, Käthe Schröder, Günther Bär, Jörg Köhler, Sören Krüger"),
    "French": ("cp1252", "Hélène Lefèvre, François Noël, Chloé Benoît, Jérôme Côté, Anaïs Mégane, Éric Lemaître"),
    "Spanish": ("cp1252", "José García, Mª José Peña, Seán O´Brien, Inês Simões, Íñigo Muñoz, João Gonçalves"),
    "Nordic": ("cp1252", "Søren Kjær, Åsa Sjöström, Bjørn Ødegård, Päivi Mäkelä, Þóra Guðmundsdóttir, Jørgen Sæther"),
    "Italian": ("cp1252", "Niccolò Cantù, Mosè Calò, Totò Macrì, Nicolò Spanò, Noè Patanè, Giosuè Pirrò"),
    "Czech": ("cp1250", "Petra Nováková, Jiří Dvořák, Tomáš Černý, Zdeněk Růžička, Věra Šťastná, Ondřej Kučera"),
    "Polish": ("cp1250", "Łukasz Żółć, Paweł Wójcik, Małgorzata Dąbrowska, Michał Woźniak, Józef Zieliński, Ewa Król"),
    "Hungarian": ("cp1250", "Szőke Gergő, Szűcs Éva, Tóth László, Kőrösi Ágnes, Fűzi Ernő, Németh Győző"),
    "Croatian": ("cp1250", "Ivan Kovačević, Đurđa Jurić, Željko Perić, Ana Babić, Saša Vuković, Mirko Lončar"),
    "Romanian": ("cp1250", "Ştefan Bălan, Mădălina Ţurcanu, Răzvan Mureşan, Cătălin Niţă, Ionuţ Pătraşcu, Ana Drăgan"),
    "Turkish": ("cp1254", "Ayşe Yılmaz, Çağlar Öztürk, İbrahim Şahin, Gül Doğan, Barış Kılıç, Tuğba Aydın"),
    "Lithuanian": ("cp1257", "Rūta Kazlauskienė, Šarūnas Žukauskas, Eglė Petrauskaitė, Kęstutis Stankevičius, Aušra Jonaitė, Gražina Butkutė"),
    "Latvian": ("cp1257", "Jānis Bērziņš, Līga Kalniņa, Mārtiņš Ozoliņš, Inga Krūmiņa, Pēteris Liepiņš, Anna Kļaviņa"),
    "Russian": ("cp1251", "Иван Петров, Ольга Смирнова, Юрий Кузнецов, Анна Попова, Фёдор Соколов, Мария Лебедева"),
    "Ukrainian": ("cp1251", "Олексій Шевченко, Їрина Коваль, Євген Бондар, Марія Ткаченко, Андрій Мельник, Юлія Кравець"),
    "Greek": ("cp1253", "Γιώργος Παππάς, Μαρία Νικολάου, Ελένη Γεωργίου, Νίκος Δημητρίου, Σοφία Ιωάννου, Άννα Βλάχου"),
    "Japanese": ("cp932", "山田太郎, 佐藤花子, 鈴木一郎, 高橋美咲, 田中健, 伊藤さくら"),
    "Chinese": ("gbk", "王伟, 李娜, 张秀英, 刘洋, 陈静, 杨建国"),
    "Taiwanese": ("cp950", "陳怡君, 林志明, 黃淑芬, 張家豪, 李雅婷, 王建宏"),
    "Korean": ("cp949", "김민준, 이서연, 박지훈, 최수빈, 정예은, 강도윤"),
}  # fmt: skip
