"""NEXUS (Maddison, Swofford and Maddison 1997), as far as it bears on trees and their taxa."""
