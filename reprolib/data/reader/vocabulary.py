"""What vendors call their columns, compared without case, accents, spaces or punctuation."""

import re
import unicodedata
from functools import lru_cache

CURRENCY_CODE = "USD|EUR|GBP|GBX|JPY|CHF|CAD|AUD|NZD|CNY|RMB|HKD|SGD|INR|KRW|SEK|NOK|DKK|PLN|CZK|HUF|RUB|TRY|BRL|MXN|ZAR|ILS|TWD"

# Best first: a file's adjusted close wins over its close, and that over a looser name for a price.
PRICE_FIELDS = ["adjusted close", "close", "last", "price", "value"]

_FIELDS = {
    "adjusted close": "adjclose adjustedclose adjusted closeadj closeadjusted adjcloseprice adjustedcloseprice "
    "adjustedclosingprice adjprice adjustedprice adjprc adjschluss adjschlusskurs bereinigterschlusskurs "
    "clotureajustee coursdeclotureajuste cierreajustado chiusuraaggiustata fechamentoajustado 調整後終値 수정종가",
    "close": "close closelast closeprice closingprice closing pxlast pxclose lastclose officialclose prc dlyprc prccd "
    "settle settlement settlementprice schluss schlusskurs cloture coursdecloture fermeture cierre chiusura "
    "fechamento slot slotkoers zamkniecie slutkurs stangningskurs kapanis закрытие 收盘 收盘价 收盤價 終値 종가",
    "last": "last lastprice lasttrade zuletzt letzter letzterkurs dernier ultimo laatste ostatnio senaste",
    "price": "price px nav netassetvalue mid midprice pxmid kurs preis cours prix precio prezzo preco koers cena "
    "цена 价格 单位净值 価格 基準価額 가격",
    "value": "value obsvalue level indexlevel indexvalue rate wert valeur valor valore",
    "return": "return returns ret dlyret dailyreturn logreturn simplereturn rendite rendement",
    "open": "open openprice openingprice pxopen openprc eroffn eroffnung eroffnungskurs erster ouverture ouv apertura "
    "abertura otwarcie открытие откр 开盘 开盘价 始値 시가",
    "adjusted open": "adjopen adjustedopen",
    "high": "high highprice pxhigh askhi hoch tageshoch haut plushaut maximo massimo maxima hoog najwyzszy макс "
    "最高 最高价 高値 고가",
    "low": "low lowprice pxlow bidlo tief tagestief bas plusbas minimo minima laag najnizszy мин 最低 最低价 安値 저가",
    "bid": "bid pxbid geld",
    "ask": "ask pxask brief",
    "volume": "volume vol pxvolume adjvolume totalvolume volumen volumi wolumen umsatz stuck turnover numberofshares "
    "numberoftrades объем 成交量 成交额 出来高 거래량",
    "other": "change chg changepercent pctchange dividend dividends dividendamount exdividend stocksplits splits "
    "splitratio splitcoefficient capitalgains openint openinterest prevclose previousclose adjhigh adjlow vwap "
    "marketcap shrout cfacpr currency wahrung",
}
_DATES = (
    "date dates datetime timestamp time day index period tradedate tradingdate tradingday pricedate navdate asof "
    "asofdate observationdate timeperiod datadate caldt dlycaldt dt datum tag handelstag zeit data fecha jour dato "
    "tarih paivamaara дата 日期 交易日期 时间 日付 年月日 날짜 일자"
)
# Best first, as above.
_TICKERS = (
    "ticker symbol tic tickersymbol ric symbole simbolo тикер 代码 股票代码 コード code isin wkn cusip sedol permno "
    "security instrument asset stock name company fund id"
)


def plain(label: str) -> str:
    """A name as it is shown: composed accents, single spaces, no control characters or terminal colours."""
    label = re.sub(r"\x1b\[[0-9;]*m|[\u200b\u200e\u200f]", "", unicodedata.normalize("NFC", label))
    return " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", label).split())


@lru_cache(maxsize=50_000)
def key(label: str) -> str:
    return "".join(
        letter
        for letter in unicodedata.normalize("NFKD", label[:200].casefold())
        if letter.isalnum()
    )


_FIELD_BY_KEY = {key(word): field for field, words in _FIELDS.items() for word in words.split()}
_DATE_KEYS = {key(word) for word in _DATES.split()}
_TICKER_RANKS = {key(word): rank for rank, word in enumerate(_TICKERS.split())}
_DECORATION = re.compile(
    rf"(?i)^\d\. |[ _](in )?({CURRENCY_CODE})$| ?[(\[](in )?({CURRENCY_CODE}|\W)[)\]]$"
)


def is_literal(label: str) -> bool:
    """A leading apostrophe, as in a spreadsheet, marks a name that means nothing but itself."""
    return label.startswith("'") and not label.endswith("'")


def field_of(label: str) -> str | None:
    """The field that a whole label names: ``Adj. Close (USD)`` is the adjusted close."""
    return None if is_literal(label) else _FIELD_BY_KEY.get(key(_DECORATION.sub("", label)))


def could_be_ticker(label: str) -> bool:
    """LOW, OPEN, NAV and PX are, or were, companies too."""
    return bool(re.fullmatch("[A-Z]{1,4}", label))


def split_label(label: str) -> tuple[str, str] | None:
    """The series and the field in ``AAA.Adjusted``, ``Close_AAA`` or ``('Close', 'AAA')``."""
    if is_literal(label) or field_of(label):
        return None
    cuts = [
        (label[: gap.start()], label[gap.end() :])
        for gap in re.finditer(r"[ ._,:|/-]+", label[:200])
    ]
    for name, words in [*cuts, *((right, left) for left, right in reversed(cuts))]:
        if (field := field_of(words)) and field != "value" and key(name):
            return name.strip("()'\" "), words.strip("()'\" ")
    return None


def is_date_label(label: str) -> bool:
    words = re.sub(r"\(.*\)|[._ ]?\d+$", "", label[:200])
    return key(words) in _DATE_KEYS


def ticker_rank(label: str) -> int | None:
    return None if is_literal(label) else _TICKER_RANKS.get(key(label))
