"""The Geo/Geo/1/L queue with uncertain rates (Lopatatzidis, De Bock, de Cooman, De Vuyst and Walraevens)."""
